import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { Agent, createServer, request } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';

const HOST = '127.0.0.1';
const BACKLOG = 65_535;
const MAX_WARM_SOCKETS = 256;

/** The path is random, so that nothing reaches a server by mistake when a port is used again. */
export interface Address {
  port: number;
  path: string;
}

export interface Listener {
  address: Address;
  close(): void;
}

export class HttpTimeout extends Error {}

/** Serves JSON on a free loopback port. A body of `null` only opens a connection. */
export async function listen<Body>(handle: (body: Body) => Promise<object>): Promise<Listener> {
  const path = `/${randomUUID()}`;
  const server = createServer({ requestTimeout: 0, keepAliveTimeout: 0 }, async (incoming, out) => {
    try {
      if (incoming.url !== path) return void out.writeHead(404).end();
      const body = (await json(incoming)) as Body | null;
      out.end(JSON.stringify(body === null ? {} : await handle(body)));
    } catch {
      out.destroy();
    }
  });
  server.listen({ host: HOST, port: 0, backlog: BACKLOG });
  await once(server, 'listening');
  return {
    address: { port: (server.address() as AddressInfo).port, path },
    close: () => server.close().closeAllConnections(),
  };
}

/** Posts JSON to one listener, over connections that it keeps open. */
export class HttpClient {
  private readonly agent = new Agent({ keepAlive: true, maxFreeSockets: Infinity });

  constructor(private readonly address: Address) {}

  /** Rejects with `HttpTimeout`, or with the socket's error. */
  post<Answer>(body: object | null, timeoutMs?: number): Promise<Answer> {
    const options = { ...this.address, host: HOST, method: 'POST', agent: this.agent };
    let timer: NodeJS.Timeout | undefined;
    return new Promise<Answer>((resolve, reject) => {
      const sent = request(options, (incoming) => resolve(json(incoming) as Promise<Answer>));
      sent.on('error', reject).end(JSON.stringify(body));
      if (timeoutMs) timer = setTimeout(() => sent.destroy(new HttpTimeout()), timeoutMs);
    }).finally(() => clearTimeout(timer));
  }

  /** Opens connections ahead of the load, as a service that has been up for a while has them. */
  async warm(sockets: number): Promise<void> {
    const length = Math.min(sockets, MAX_WARM_SOCKETS);
    await Promise.all(Array.from({ length }, () => this.post(null)));
  }

  close(): void {
    this.agent.destroy();
  }
}

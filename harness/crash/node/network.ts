import dns from 'node:dns';
import http from 'node:http';
import https from 'node:https';
import net from 'node:net';
import tls from 'node:tls';
import { urlToHttpOptions } from 'node:url';
import { promisify } from 'node:util';
import type { Machine } from './machine.ts';
import { connectArguments, VirtualSocket } from './socket.ts';

// Node's networking modules for one process. HTTP is Node's own, over virtual sockets.

const LOOPBACK = { address: '127.0.0.1', family: 4 };

/** Without the getters, which load more modules or warn. */
export function valuesOf(module: object): Record<string, unknown> {
  const values = Object.entries(Object.getOwnPropertyDescriptors(module));
  return Object.fromEntries(
    values.flatMap(([name, it]) => ('value' in it ? [[name, it.value]] : [])),
  );
}

const REAL = {
  net: valuesOf(net),
  tls: valuesOf(tls),
  http: valuesOf(http),
  https: valuesOf(https),
};

const DNS_CONSTANTS = Object.fromEntries(
  Object.entries(valuesOf(dns)).filter(([name]) => /^[A-Z\d]+$/.test(name)),
);

export function netModule(machine: Machine): object {
  class Socket extends VirtualSocket {
    constructor(options?: object) {
      super(machine, options);
    }

    static override [Symbol.hasInstance](candidate: unknown): boolean {
      return candidate instanceof VirtualSocket;
    }
  }
  const connect = (...args: unknown[]): Socket => new Socket().connect(...args);
  const createServer = (): never => machine.refuse('a server that does not speak HTTP');
  return {
    ...REAL.net,
    BlockList: net.BlockList,
    SocketAddress: net.SocketAddress,
    Socket,
    Stream: Socket,
    connect,
    createConnection: connect,
    createServer,
    Server: unusable(net.Server, createServer),
  };
}

/** Nothing is encrypted, since nobody could listen. */
function connectSecurely(machine: Machine, args: unknown[]): VirtualSocket {
  const [options, listener] = connectArguments(args);
  const socket =
    (options as { socket?: VirtualSocket }).socket ?? new VirtualSocket(machine).connect(options);
  Object.assign(socket, {
    encrypted: true,
    authorized: true,
    alpnProtocol: false,
    getPeerCertificate: () => ({}),
    getSession: () => undefined,
  });
  if (listener) socket.once('secureConnect', listener);
  machine.later(machine.contexts.capture(), () => socket.destroyed || socket.emit('secureConnect'));
  return socket;
}

export function tlsModule(machine: Machine): object {
  const createServer = (): never => machine.refuse('a server that does not speak HTTP');
  return {
    ...REAL.tls,
    rootCertificates: [],
    connect: (...args: unknown[]) => connectSecurely(machine, args),
    createServer,
    Server: unusable(tls.Server, createServer),
    TLSSocket: unusable(tls.TLSSocket, () => machine.refuse('a TLSSocket that is made by hand')),
  };
}

export function httpModule(machine: Machine, name: 'http' | 'https'): object {
  const real = name === 'http' ? http : https;
  class Agent extends (real.Agent as typeof http.Agent) {
    override createConnection(options: object): VirtualSocket {
      return name === 'http'
        ? new VirtualSocket(machine).connect(options)
        : connectSecurely(machine, [options]);
    }
  }

  /** Sees to it that no request falls back on an agent with real sockets. */
  function request(...args: unknown[]): http.ClientRequest {
    const url = args.find((it) => typeof it === 'string' || it instanceof URL);
    const given = args.find((it) => typeof it === 'object' && it !== url);
    const options: http.RequestOptions & { _defaultAgent?: unknown } = {
      ...(url ? urlToHttpOptions(new URL(url)) : {}),
      ...(given as object),
      _defaultAgent: module.globalAgent,
    };
    const onResponse = args.find((it) => typeof it === 'function');
    const from = machine.contexts.capture();
    // A full agent opens this request's connection later, when another request's has closed.
    return new http.ClientRequest(options, onResponse as () => void).once('socket', (socket) => {
      if (socket instanceof VirtualSocket) socket.carry(from);
    });
  }

  const Server = serverClass(machine);
  const module = {
    ...REAL[name],
    maxHeaderSize: http.maxHeaderSize,
    // Older libraries inherit by `Agent.call(this)`, which a class would refuse.
    Agent: new Proxy(Agent, { apply: (_, self, args) => Reflect.apply(real.Agent, self, args) }),
    globalAgent: new Agent({ keepAlive: true }),
    request,
    get: (...args: unknown[]) => request(...args).end(),
    ClientRequest: unusable(http.ClientRequest, request),
    Server,
    createServer: (...args: []) => new Server(...args),
  };
  return module;
}

function serverClass(machine: Machine): new () => http.Server {
  return class Server extends http.Server {
    private port?: number;

    constructor(...args: []) {
      super(...args);
      // Node's own listener starts a real timer, which would keep every run's server in memory.
      this.removeAllListeners('listening');
      Object.defineProperty(this, 'listening', { get: () => this.port !== undefined });
    }

    override listen(...args: unknown[]): this {
      const [{ port }, listener] = connectArguments(args);
      if (listener) this.once('listening', listener);
      this.port = Number(port) || 0;
      machine.listen(this, this.port);
      machine.later(machine.contexts.capture(), () => this.emit('listening'));
      return this;
    }

    override address(): net.AddressInfo | null {
      const { port } = this;
      return port === undefined ? null : { address: LOOPBACK.address, family: 'IPv4', port };
    }

    override close(listener?: () => void): this {
      if (listener) this.once('close', listener);
      this.port = undefined;
      machine.stopListening(this);
      return this;
    }
  };
}

export function dnsModule(machine: Machine): { promises: object } {
  const find = async (_host: string, options?: { all?: boolean }): Promise<object> =>
    options?.all ? [LOOPBACK] : LOOPBACK;
  function lookup(_host: string, ...args: unknown[]): void {
    const answer = (args[0] as dns.LookupOptions)?.all ? [[LOOPBACK]] : Object.values(LOOPBACK);
    const callback = args.at(-1) as (...values: unknown[]) => void;
    machine.later(machine.contexts.capture(), () => callback(null, ...answer));
  }
  const refuse = (): never => machine.refuse('a DNS query');
  const queries = Object.keys(dns).filter((name) =>
    /^(?:resolve|reverse|lookupService)/.test(name),
  );
  const shared = {
    ...DNS_CONSTANTS,
    ...Object.fromEntries(queries.map((name) => [name, refuse])),
    Resolver: unusable(dns.Resolver, refuse),
    setDefaultResultOrder(): void {},
    getDefaultResultOrder: () => 'verbatim',
    getServers: () => [LOOPBACK.address],
    setServers(): void {},
  };
  const own = { lookup: Object.assign(lookup, { [promisify.custom]: find }) };
  return { ...shared, ...own, promises: { ...shared, lookup: find } };
}

/** A class that still serves for `instanceof`, and whose construction does something else. */
export function unusable<Class extends object>(
  real: Class,
  instead: (...args: unknown[]) => object,
): Class {
  return new Proxy(real, {
    construct: (_, args) => instead(...args),
    apply: (_, __, args) => instead(...args),
  });
}

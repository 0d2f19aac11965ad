import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import type { Wire } from '../../db/postgres/wire.ts';
import { type Guard, guardFor, Overreach } from '../postgres/guard/guard.ts';
import { connect } from '../postgres/login.ts';
import {
  Body,
  errorResponse,
  greeting,
  MessageReader,
  message,
  startupKindOf,
  startupParameters,
  typeOf,
} from '../postgres/protocol.ts';
import { databaseSettings, sessionSettings } from '../postgres/settings.ts';
import type { Template } from '../postgres/template.ts';
import { virtualSql } from '../postgres/virtual-sql.ts';
import { REFUSED_ELSEWHERE } from './variables.ts';

const ASK_FOR_PASSWORD = message('R', Buffer.from([0, 0, 0, 3]));
/** A client that says nothing for so long is waiting for a server of another kind to speak first. */
const SILENCE_MS = 20_000;

/** A PostgreSQL server on loopback, on which every login leads to the test's database, past the guard. */
export class MigrationProxy {
  /** Keeps out the machine's other users. */
  readonly password = randomBytes(16).toString('hex');
  /** The first thing that was turned away as a danger, or that failed here. */
  failure?: unknown;
  /** Where a Node process meant to connect, with another protocol. */
  unreachable?: string;
  private readonly server = createServer((client) => this.accept(client));
  private readonly clients = new Set<Socket>();
  private readonly guard: Guard;

  private constructor(private readonly template: Template) {
    this.guard = guardFor(template.login.confinement);
  }

  static async open(template: Template): Promise<MigrationProxy> {
    const proxy = new MigrationProxy(template);
    await once(proxy.server.listen(0, '127.0.0.1'), 'listening');
    return proxy;
  }

  get port(): number {
    return (this.server.address() as AddressInfo).port;
  }

  close(): void {
    this.server.close();
    for (const client of this.clients) client.destroy();
  }

  private accept(client: Socket): void {
    this.clients.add(client.setNoDelay());
    client.on('error', () => {}).setTimeout(SILENCE_MS, () => client.destroy());
    this.logIn(client)
      .then((parameters) => (parameters ? this.relay(client, parameters) : void client.destroy()))
      .catch((error: unknown) => this.turnAway(client, error));
  }

  /** Resolves with the start-up parameters, or nothing for a client that is not let in. */
  private async logIn(client: Socket): Promise<Record<string, string> | undefined> {
    let bytes = await nextBytes(client);
    // confine.cjs sends the password, and where the process meant to go, before anything else.
    const isConfined = bytes.toString('latin1').startsWith(`${this.password} `);
    const lineEnd = isConfined ? bytes.indexOf('\n') : -1;
    const destination = bytes.toString('utf8', this.password.length + 1, lineEnd);
    bytes = lineEnd + 1 < bytes.length ? bytes.subarray(lineEnd + 1) : await nextBytes(client);
    while (startupKindOf(bytes) === 'encrypt') {
      client.write(isConfined ? 'S' : 'N');
      bytes = await nextBytes(client);
    }
    if (startupKindOf(bytes) !== 'start') {
      this.unreachable ??= destination || undefined;
      return undefined;
    }
    if (isConfined) return startupParameters(bytes);
    client.write(ASK_FOR_PASSWORD);
    const isKnown = (await nextBytes(client)).equals(message('p', this.password));
    return isKnown ? startupParameters(bytes) : undefined;
  }

  private async relay(client: Socket, parameters: Record<string, string>): Promise<void> {
    const { login, name } = this.template;
    const options = (parameters.options ?? '').replace(REFUSED_ELSEWHERE, '');
    // An earlier migration may have changed them.
    const scout = await connect(login, name);
    const stored = await databaseSettings(scout).finally(() => scout.close());
    const settings = sessionSettings(stored, { ...parameters, options });
    const wire = await connect(login, name, settings);
    const [{ server_version: version } = {}] = await wire.query('SHOW server_version');
    client.setTimeout(0).write(greeting(String(version), settings));
    this.join(client, wire);
  }

  private join(client: Socket, wire: Wire): void {
    const server = wire.client.connection.stream.removeAllListeners('data');
    const reader = new MessageReader();
    server.pipe(client);
    client.on('close', () => wire.destroy());
    if (client.destroyed) wire.destroy();
    client.on('data', (bytes: Buffer) => {
      try {
        server.write(Buffer.concat(reader.push(bytes).map((each) => this.guarded(each))));
      } catch (error) {
        wire.destroy();
        this.turnAway(client, error);
      }
    });
    client.resume();
  }

  private guarded(sent: Buffer): Buffer {
    const [type, body] = [typeOf(sent), new Body(sent)];
    if (type !== 'Q' && type !== 'P') return sent;
    const name = type === 'P' ? [body.string()] : [];
    return message(type, ...name, virtualSql(this.guard(body.string())), body.take());
  }

  private turnAway(client: Socket, error: unknown): void {
    this.failure ??= error;
    const code = error instanceof Overreach ? '42501' : '08006';
    client.removeAllListeners('data').end(errorResponse({ code, message: String(error) }, 'FATAL'));
  }
}

/** Empty once the client has gone. Each message of a login is small, and comes in one piece. */
function nextBytes(client: Socket): Promise<Buffer> {
  return new Promise((resolve) => {
    const take = (bytes: unknown): void => {
      client.pause().off('data', take).off('close', take);
      resolve(Buffer.isBuffer(bytes) ? bytes : Buffer.alloc(0));
    };
    if (client.destroyed) take(null);
    else client.on('data', take).on('close', take).resume();
  });
}

import { Duplex } from 'node:stream';
import type { TimerOrigin } from '../../runtime/sandbox-timers.ts';
import type { Continuation } from './context.ts';
import type { Machine } from './machine.ts';

/** The far end of a connection. */
export interface Peer {
  receive(bytes: Buffer): void;
  /** The service has closed its end, or has died. It may be called again. */
  hangUp(): void;
}

interface ConnectOptions {
  host?: string | null;
  port?: number | string;
  path?: string | null;
  timeout?: number;
  onread?: { buffer: Buffer | (() => Buffer); callback(length: number, buffer: Buffer): unknown };
}

/** `connect(options)`, `connect(port, host)` or `connect(path)`, each with a listener or without. */
export function connectArguments(args: unknown[]): [ConnectOptions, (() => void) | undefined] {
  const [first, second] = args;
  const listener = args.find((it) => typeof it === 'function') as (() => void) | undefined;
  const given = args.find((it) => typeof it === 'object') as ConnectOptions | undefined;
  if (typeof first === 'object') return [{ ...given }, listener];
  if (Number.isNaN(Number(first))) return [{ ...given, path: String(first) }, listener];
  const host = typeof second === 'string' ? second : given?.host;
  return [{ ...given, port: Number(first), host }, listener];
}

/** A `net.Socket` whose other end is in the simulation. */
export class VirtualSocket extends Duplex {
  connecting = false;
  encrypted?: boolean;
  remoteAddress = '127.0.0.1';
  remoteFamily = 'IPv4';
  remotePort = 0;
  localAddress = '127.0.0.1';
  localPort = 0;
  timeout = 0;
  bytesRead = 0;
  bytesWritten = 0;
  /** Where the service opened it. */
  origin: Continuation;
  private peer?: Peer;
  private onread?: ConnectOptions['onread'];
  private cancelTimeout?: () => void;

  constructor(
    private readonly machine: Machine,
    options: ConnectOptions = {},
  ) {
    super({ allowHalfOpen: false });
    this.onread = options.onread;
    this.origin = machine.contexts.capture();
  }

  get readyState(): string {
    if (this.connecting) return 'opening';
    return this.destroyed ? 'closed' : 'open';
  }

  get pending(): boolean {
    return !this.peer || this.connecting;
  }

  connect(...args: unknown[]): this {
    const [{ host, port, path, timeout, onread }, listener] = connectArguments(args);
    const { machine } = this;
    this.origin = machine.contexts.capture();
    this.onread ??= onread;
    this.connecting = true;
    this.remotePort = Number(port ?? 0);
    if (listener) this.once('connect', listener);
    if (timeout) this.setTimeout(timeout);
    machine.later(this.origin, () => {
      if (this.destroyed) return;
      this.connecting = false;
      this.emit('connect');
      this.emit('ready');
    });
    const destination = { host: host || (port ? 'localhost' : `${path}`), port: this.remotePort };
    return this.attach(machine.connect(destination, this));
  }

  attach(peer: Peer): this {
    this.peer = peer;
    this.machine.onDispose(() => this.dispose());
    return this.ref();
  }

  /** Hands bytes to the service. With null, the far end has closed. */
  deliver(bytes: Buffer | null, from = this.origin, ms = 0): void {
    this.machine.later(this.heardBy(from), () => this.arrive(bytes), ms);
  }

  /** It now carries this sender's HTTP call, whoever opened it. */
  carry(sender: Continuation): void {
    this.origin = this.heardBy(sender);
  }

  /** Breaks the connection, as the operating system reports it. */
  fail(code: string, from = this.origin): void {
    const error = Object.assign(new Error(`read ${code}`), { code, syscall: 'read' });
    this.machine.later(this.heardBy(from), () => this.destroy(error));
  }

  override emit(event: string | symbol, ...values: unknown[]): boolean {
    // A socket's 'close' tells whether there was an error.
    return event === 'close' ? super.emit(event, !!this.errored) : super.emit(event, ...values);
  }

  setTimeout(ms: number, listener?: () => void): this {
    this.timeout = ms;
    if (listener) this[ms ? 'once' : 'off']('timeout', listener);
    this.restartTimeout();
    return this;
  }

  ref(): this {
    if (this.peer && !this.destroyed) this.machine.handles.add(this);
    return this;
  }

  unref(): this {
    this.machine.handles.delete(this);
    return this;
  }

  setNoDelay(): this {
    return this;
  }

  setKeepAlive(): this {
    return this;
  }

  address(): object {
    return { address: this.localAddress, family: 'IPv4', port: this.localPort };
  }

  destroySoon(): void {
    this.end(() => this.destroy());
  }

  resetAndDestroy(): this {
    return this.destroy();
  }

  override _read(): void {}

  override _writev(chunks: { chunk: Buffer }[], done: () => void): void {
    // A copy, since a library may use its buffer again.
    const bytes = Buffer.concat(chunks.map(({ chunk }) => chunk));
    this.bytesWritten += bytes.length;
    this.restartTimeout();
    if (!this.machine.process.isDead) this.peer?.receive(bytes);
    done();
  }

  override _final(done: () => void): void {
    this.peer?.hangUp();
    this.deliver(null, this.machine.contexts.capture());
    done();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.cancelTimeout?.();
    this.unref();
    this.peer?.hangUp();
    done(error);
  }

  /** The harness follows whoever awaits the bytes. As in Node, the service's own stores are the opener's. */
  private heardBy(from: Continuation): Continuation {
    return { ...from, resource: this.origin.resource };
  }

  private arrive(bytes: Buffer | null): void {
    if (this.destroyed || this.readableEnded) return;
    this.restartTimeout();
    this.bytesRead += bytes?.length ?? 0;
    if (bytes && this.onread) {
      this.readInto(this.onread, bytes);
      return;
    }
    this.push(bytes);
    // Without a reader, the end would never be noticed.
    if (!bytes) this.read(0);
  }

  private readInto(
    { buffer, callback }: NonNullable<ConnectOptions['onread']>,
    bytes: Buffer,
  ): void {
    for (let offset = 0; offset < bytes.length; ) {
      const target = typeof buffer === 'function' ? buffer() : buffer;
      const length = bytes.copy(target, 0, offset);
      offset += length;
      callback.call(this, length, target);
    }
  }

  private restartTimeout(): void {
    this.cancelTimeout?.();
    if (!this.timeout || this.destroyed) return;
    const { process, contexts } = this.machine;
    const origin: TimerOrigin = { job: 'socket', repeats: false, isUnref: true };
    const fire = (): void => contexts.resume(this.origin, () => this.emit('timeout'));
    this.cancelTimeout = process.startTimer(this.timeout, fire, origin);
  }

  /** Node's HTTP parser is native, and holds on to a socket until that closes. */
  private dispose(): void {
    this.peer = undefined;
    this.machine.contexts.resume(this.origin, () => this.on('error', () => {}).destroy());
  }
}

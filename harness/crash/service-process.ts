import type { Server } from 'node:http';
import { inspect } from 'node:util';
import { errorText } from '../record/host.ts';
import type { RequestEvent, Site } from '../record/record.ts';
import { RESTART_MS } from '../runtime/faults.ts';
import type { StartTimer } from '../runtime/sandbox-timers.ts';
import type { Program } from '../sim/instance.ts';
import type { VirtualProcess } from '../sim/process.ts';
import type { Answer } from './api.d.ts';
import { type Incoming, serveOne } from './inbound.ts';
import { Loader } from './modules/loader.ts';
import { stackFrames } from './modules/sources.ts';
import { type Contexts, type Continuation, onBehalf, runningService } from './node/context.ts';
import { createEnvironment, type Environment } from './node/globals.ts';
import type { Destination, Machine } from './node/machine.ts';
import { announceExit } from './node/process.ts';
import type { Peer, VirtualSocket } from './node/socket.ts';
import type { Outbound } from './outbound.ts';
import type { Run } from './run.ts';

export interface Supervision {
  outbound: Outbound;
  pid: number;
  onListening(): void;
  onFailedStart(why: string, source?: string): void;
}

const ENVIRONMENT = {
  DATABASE_URL: 'postgres://service:secret@localhost:5432/service',
  PORT: '3000',
};
const IDLE_CHECK_MS = 100;
const MAX_REFUSAL_LINES = 4;

/** One process of the service: its real entry file, evaluated afresh, with all that it imports. */
export class ServiceProcess implements Program, Machine {
  readonly contexts: Contexts;
  readonly loader: Loader;
  readonly handles = new Set<object>();
  private readonly environment: Environment;
  private readonly port: number;
  private readonly servers = new Map<Server, number>();
  private readonly peers = new Set<Pick<Peer, 'hangUp'>>();
  private readonly unanswered = new Set<Promise<Answer>>();
  private held: Promise<unknown> = Promise.resolve();
  private hasListened = false;
  private isStopping = false;
  /** What the service's own handler has just been told of. */
  private uncaught?: { error: unknown };

  constructor(
    private readonly run: Run,
    readonly process: VirtualProcess,
    readonly instance: string,
    private readonly supervision: Supervision,
  ) {
    const { service: entry, env: given } = run.test;
    const env = { ...ENVIRONMENT, ...given };
    this.contexts = run.contexts;
    this.port = Number(env.PORT);
    this.environment = createEnvironment(
      this,
      { entry, env, pid: supervision.pid },
      this.startTimer,
    );
    this.loader = new Loader(run.project.sources, {
      ...this.environment,
      provide: (specifier, from, file) => run.project.stateless.provide(specifier, from, file),
      native: () => this.refuse('a native module'),
    });
    this.later(this.contexts.begin({ owner: this }), () => {
      this.loader.run(entry).catch((error: unknown) => this.onUncaught(error));
      this.exitWhenIdle();
    });
  }

  get globals(): Record<string, unknown> {
    return this.environment.globals;
  }

  get isListening(): boolean {
    return this.servers.size > 0;
  }

  get canStop(): boolean {
    return this.environment.process.listenerCount('SIGTERM') > 0;
  }

  async stop(): Promise<void> {
    if (!this.canStop) return;
    this.isStopping = true;
    this.later(this.contexts.begin({ owner: this }), () =>
      this.environment.process.emit('SIGTERM', 'SIGTERM'),
    );
    // It exits by itself, or is killed.
    await new Promise(() => {});
  }

  sever(): void {
    for (const peer of this.peers) peer.hangUp();
    this.peers.clear();
  }

  serve(incoming: Incoming, event: RequestEvent, giveUp: AbortSignal): Promise<Answer> {
    const servers = [...this.servers];
    const [server] =
      servers.find(([, port]) => port === this.port) ?? (servers[0] as [Server, number]);
    const exchange = serveOne(this, server, incoming, this.process.open(event), giveUp);
    this.peers.add(exchange);
    this.unanswered.add(exchange.answer);
    return exchange.answer.finally(() => this.unanswered.delete(exchange.answer));
  }

  /** As in Node: the service's handlers hear of it, and without one the process ends. */
  onUncaught(error: unknown, origin?: unknown): void {
    const { process } = this.environment;
    if (this.process.isDead || this.run.simulation.pacer.isOver) return;
    if (runningService() !== this) {
      this.contexts.resume(this.contexts.begin({ owner: this }), () =>
        this.onUncaught(error, origin),
      );
      return;
    }
    const isRejection = origin instanceof Promise;
    try {
      this.uncaught = { error };
      if (isRejection && process.emit('unhandledRejection', error, origin)) return;
      const kind = isRejection ? 'unhandledRejection' : 'uncaughtException';
      const heard = isRejection ? asError(error) : error;
      process.emit('uncaughtExceptionMonitor', heard, kind);
      if (process.emit('uncaughtException', heard, kind)) return;
      try {
        announceExit(process, 1);
      } finally {
        this.dieOf(error);
      }
    } catch (thrown) {
      this.dieOf(thrown);
    } finally {
      this.uncaught = undefined;
    }
  }

  exit(how: string): never {
    if (this.uncaught) this.dieOf(this.uncaught.error);
    else this.die(how, this.contexts.lines()[0]);
    throw new Error('The process has exited.');
  }

  later(from: Continuation, action: () => void, ms = 0): () => void {
    return this.process.startTimer(ms, () => this.contexts.resume(from, action));
  }

  hold<T>(work: Promise<T>): Promise<T> {
    const from = this.contexts.capture();
    const settled = Promise.allSettled([work, this.held]);
    return new Promise((resolve) => {
      this.held = this.run.simulation.clock.hold(
        settled.then(() => this.later(from, () => resolve(work))),
      );
      this.handles.add(settled);
      settled.then(() => this.handles.delete(settled));
    });
  }

  connect(to: Destination, socket: VirtualSocket): Peer {
    if (this.process.isDead) return { receive(): void {}, hangUp(): void {} };
    const peer = this.supervision.outbound.connect(this, to, socket);
    this.peers.add(peer);
    socket.once('close', () => this.peers.delete(peer));
    return peer;
  }

  listen(server: Server, port: number): void {
    this.servers.set(server, port);
    this.hasListened = true;
    if (!this.process.isDead) this.supervision.onListening();
  }

  stopListening(server: Server): void {
    const from = this.contexts.capture();
    this.servers.delete(server);
    Promise.all(this.unanswered).then(() => this.later(from, () => server.emit('close')));
    this.exitWhenIdle();
  }

  siteOf({ actor, lines: [source, calledFrom] }: Continuation): Site {
    // What a request leaves running after its answer is background work.
    const { end, hasGivenUp, request: number } = actor?.request ?? {};
    const request = end === undefined || hasGivenUp ? number : undefined;
    const job = !request && this.hasListened ? 'job' : undefined;
    return { instance: this.instance, request, job, source, calledFrom };
  }

  log(text: () => string): void {
    onBehalf(() => this.process.log(text));
  }

  refuse(what: string, frames = stackFrames()): never {
    const library = frames
      .map((frame) => this.loader.originOf(frame.getFileName() ?? ''))
      .find(Boolean);
    const message = `A crash test cannot simulate ${what}.${library ? ` It comes from ${library}.` : ''}`;
    const [line] = this.run.project.sources.linesIn(frames);
    const source = library ? undefined : (line ?? this.contexts.lines()[0]);
    const { problem } = this.run.simulation.record;
    // The first may be a library's optional speed-up, and the next what the team really depends on.
    if (problem?.kind === 'unsupported' && !this.process.isDead) {
      const lines = new Set([...problem.message.split('\n'), message]);
      problem.message = [...lines].slice(0, MAX_REFUSAL_LINES).join('\n');
    }
    throw this.process.abort({ kind: 'unsupported', message, source });
  }

  onDispose(free: () => void): void {
    this.run.onDispose(free);
  }

  private readonly startTimer: StartTimer = (ms, action, origin) => {
    const set = this.contexts.capture();
    // Each tick of a job is an actor of its own, with its own transactions.
    const from = origin && !set.actor?.request ? this.contexts.begin({ owner: this }, set) : set;
    return this.process.startTimer(ms, () => this.contexts.resume(from, action), origin);
  };

  private dieOf(error: unknown): void {
    const { text, source } = this.describe(error);
    const isServing = this.hasListened && !this.isStopping && !this.process.isDead;
    this.die(`ends with ${text}`, source);
    if (!isServing) return;
    const harm = `The process ends with ${text}${source ? ` (${source})` : ''}. Every request and job that it was serving ends with it.`;
    this.run.judge.breakBuiltIn('uncaught', harm);
  }

  private describe(error: unknown): { text: string; source?: string } {
    try {
      const source = this.run.project.sources.lineOf(error);
      return { text: `an uncaught ${errorText(error)}`, source };
    } catch {
      // Anything can be thrown, such as an object whose getters throw.
      return { text: 'an uncaught error that cannot be read' };
    }
  }

  private die(how: string, source?: string): void {
    if (this.process.isDead) return;
    this.process.die('stop', how, RESTART_MS, { instance: this.instance, source });
    if (!this.hasListened) this.supervision.onFailedStart(how, source);
  }

  /** Node exits when nothing is left to wait for. */
  private exitWhenIdle(wasIdle = false): void {
    const { process, contexts, environment } = this;
    this.run.simulation.clock.after(wasIdle ? 0 : IDLE_CHECK_MS, () => {
      if (process.isDead || this.isListening) return;
      const isBusy =
        this.handles.size > 0 || [...process.timers].some(({ origin }) => !origin?.isUnref);
      if (isBusy) return this.exitWhenIdle();
      const from = contexts.begin({ owner: this });
      if (!wasIdle && environment.process.listenerCount('beforeExit') > 0) {
        const { exitCode = 0 } = environment.process;
        contexts.resume(from, () => environment.process.emit('beforeExit', exitCode));
        return this.exitWhenIdle(true);
      }
      contexts.resume(from, () => announceExit(environment.process));
      this.die('exits, with nothing left to do');
    });
  }
}

/** Node hands an 'uncaughtException' listener an error, whatever a promise was rejected with. */
function asError(reason: unknown): unknown {
  if (Object(reason) === reason && Object.hasOwn(reason as object, 'stack')) return reason;
  const error = new Error(`A promise was rejected with ${inspect(reason)}, and nothing caught it.`);
  return Object.assign(error, { code: 'ERR_UNHANDLED_REJECTION' });
}

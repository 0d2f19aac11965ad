import { EPOCH } from '../record/scenario.ts';
import { problemInReport } from '../runtime/guard.ts';
import { ProblemError } from '../runtime/problem.ts';
import { Subprocess } from '../runtime/subprocess.ts';
import { UsageError } from '../usage-error.ts';
import { machineTime } from './clock.ts';
import { HttpClient } from './http.ts';
import type { Command, Message, Report, RequestAnswer, RequestBody, Setup } from './protocol.ts';

export interface ChildOwner {
  report(report: Report): void;
  /** A database or provider error came out of createService. */
  startFailed(reason: string): void;
  fail(error: Error): void;
}

/** One real process, seen from the run. */
export class Child {
  hasStarted = false;
  /** The `machineTime()` of its last message. */
  heardAt = 0;
  readonly process: Subprocess<Command, Message>;
  private readonly waiting = new Map<Message['type'], () => void>();
  private readonly ready = this.reached('ready');
  private client?: HttpClient;
  private isRunning = false;
  private requestsSent = 0;
  private idleAfter?: number;

  constructor(
    program: string,
    readonly setup: Setup,
    private readonly owner: ChildOwner,
  ) {
    this.process = new Subprocess(program, {
      hear: (message) => this.hear(message),
      died: (how, stderr) => owner.fail(this.explainExit(how, stderr)),
    });
    this.process.gone.then(() => this.client?.close());
  }

  /** It has no timer and nothing under way, so only another request could make it act. */
  get isIdle(): boolean {
    return this.idleAfter === this.requestsSent;
  }

  async prepared(sockets = 0): Promise<void> {
    await this.ready;
    await this.client?.warm(sockets);
  }

  /** Resolves once the learner's code has begun to run. */
  start(origin: number): Promise<void> {
    this.isRunning = true;
    this.process.send({ type: 'start', origin, epoch: EPOCH });
    return this.reached('running');
  }

  async request(body: RequestBody): Promise<RequestAnswer> {
    if (!this.client) throw new Error(`${this.setup.instanceId} is not listening.`);
    this.requestsSent++;
    return this.client.post(body);
  }

  /** Resolves when the service's `stop()` has. */
  stop(): Promise<void> {
    this.process.send({ type: 'stop' });
    return this.reached('stopped');
  }

  kill(): void {
    this.process.kill();
  }

  private reached(milestone: Message['type']): Promise<void> {
    return new Promise((resolve) => this.waiting.set(milestone, resolve));
  }

  private hear(message: Message): void {
    this.heardAt = machineTime();
    const { owner } = this;
    if (message.type === 'report') {
      this.idleAfter = message.idleAfter;
      owner.report(message);
    } else if (message.type === 'loaded') this.process.send({ type: 'prepare', setup: this.setup });
    else if (message.type === 'ready') this.client = new HttpClient(message.address);
    else if (message.type === 'started') this.hasStarted = true;
    else if (message.type === 'start-failed') owner.startFailed(message.reason);
    else if (message.type === 'setup-failed') owner.fail(this.setupError(message.reason));
    else if (message.type === 'problem') owner.fail(new ProblemError(message.problem));
    this.waiting.get(message.type)?.();
  }

  private explainExit(how: string, stderr: string): Error {
    if (!this.isRunning) return this.setupError(`its process ended (${how}). ${stderr}`.trim());
    const message =
      `The process of ${this.setup.instanceId} ended (${how}), and the run did not kill it. ` +
      'If it ran out of memory, look for an endless loop.';
    return new ProblemError(problemInReport(stderr) ?? { kind: 'exit', message });
  }

  private setupError(reason: string): Error {
    return new UsageError('live-setup', `Could not set up ${this.setup.instanceId}: ${reason}`);
  }
}

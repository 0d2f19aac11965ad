import { createDatabase } from '../db/database.ts';
import type { Attachment } from '../db/engine.ts';
import { createPool, type Pool } from '../db/pool.ts';
import { attachEngine } from '../db/store.ts';
import { describeError, errorText } from '../record/host.ts';
import { Script } from '../runtime/bundle.ts';
import { createChaos } from '../runtime/chaos.ts';
import { beat, Turn } from '../runtime/heartbeat.ts';
import {
  answerOf,
  probe,
  type RunningService,
  type Startup,
  startService,
  stopService,
} from '../runtime/service.ts';
import { BEAT_EVERY_MS } from '../runtime/watchdogs.ts';
import { emptyRecord, reachableProviders, type World } from '../runtime/world.ts';
import { setCalendar, turnClock } from './clock.ts';
import { type Address, HttpClient, listen } from './http.ts';
import type { Message, RequestAnswer, RequestBody, Setup } from './protocol.ts';
import { httpTransport } from './providers.ts';
import { LiveRuntime } from './runtime.ts';

const NEVER = new Promise<never>(() => {});

/** The learner's service in this process, with its pool, its providers and its port. */
export class ServiceProcess {
  private readonly script: Script;
  private readonly runtime: LiveRuntime;
  private startup!: Startup;
  private service: Promise<RunningService> = NEVER;

  constructor(
    private readonly world: World,
    private readonly setup: Setup,
    private readonly send: (message: Message) => void,
  ) {
    this.script = new Script(setup.bundle);
    this.runtime = new LiveRuntime(setup, this.script, send);
  }

  /** Does all that can be done before the learner's code runs. */
  async prepare(): Promise<Address> {
    const { world, setup, script, runtime } = this;
    const client = new HttpClient(setup.providers);
    await client.warm(setup.warmSockets);
    this.startup = {
      instanceId: setup.instanceId,
      script,
      entry: world.services[setup.serviceIndex]?.entry ?? 'default',
      workload: world.workload,
      takesRequests: setup.serviceIndex === 0,
      runtime,
      pool: await this.openPool(),
      providers: reachableProviders(world),
      transport: httpTransport(client, (event) => runtime.idOf(event), world.workload.errors),
    };
    return (await listen((body: RequestBody) => this.serve(body))).address;
  }

  start(origin: number, epoch: number): void {
    const { runtime, send, setup } = this;
    runtime.clock.origin = origin;
    setCalendar(epoch, runtime.clock);
    Error.stackTraceLimit = 20;
    process.on('unhandledRejection', (error) => this.uncaught('Unhandled rejection', error));
    process.on('uncaughtException', (error) => this.uncaught('Uncaught exception', error));
    beat(Turn.Service);
    setInterval(() => {
      beat(Turn.Service);
      runtime.report();
    }, BEAT_EVERY_MS);
    this.service = startService(this.startup).then(
      (service) => {
        send({ type: 'started' });
        return service;
      },
      (error: unknown) => {
        runtime.report();
        send({ type: 'start-failed', reason: errorText(error) });
        return NEVER;
      },
    );
    const probeIn = (setup.scenario.probeAt ?? -Infinity) - runtime.now();
    if (probeIn >= 0 && setup.serviceIndex === 0 && setup.instanceId.endsWith('-1')) {
      runtime.clock.after(probeIn, () => probe(this.startup));
    }
    send({ type: 'running' });
  }

  async stop(): Promise<void> {
    await stopService(this.service, this.runtime);
    this.runtime.report();
    this.send({ type: 'stopped' });
  }

  private async openPool(): Promise<Pool> {
    const { store, database, scenario, warmSockets } = this.setup;
    const { clock } = this.runtime;
    const chaos = createChaos(emptyRecord(this.world, scenario, store.engine), () => clock.now());
    const engine = await attachEngine(store, database, {
      clock: turnClock(clock),
      refuses: chaos.refusesWrite,
    });
    if (warmSockets === 0) return createPool(engine, this.runtime, scenario);

    const connections = await Promise.all(
      Array.from({ length: scenario.pool }, () => engine.connect()),
    );
    const over = (spare: typeof connections): Attachment => ({
      name: engine.name,
      connect: async () => spare.pop() ?? engine.connect(),
      close: () => engine.close(),
    });
    await this.rehearse(over([...connections]));
    return createPool(over(connections), this.runtime, scenario);
  }

  /** Reads on every connection, unrecorded, so that the first requests do not pay for cold code. */
  private async rehearse(engine: Attachment): Promise<void> {
    const { pool } = this.setup.scenario;
    const unheard = new LiveRuntime(this.setup, this.script, () => {});
    const db = createDatabase(createPool(engine, unheard, { pool, timeout: 600_000 }), unheard);
    const read = (): Promise<unknown> => db.transaction((tx) => tx.query('SELECT ? AS one', [1]));
    await Promise.all(Array.from({ length: Math.max(pool, 50) }, read));
  }

  private async serve({ id, request }: RequestBody): Promise<RequestAnswer> {
    const { runtime } = this;
    runtime.requestsReceived++;
    const service = await this.service;
    try {
      const receipt = await runtime.currentRequest.run(id, () =>
        service[this.world.workload.method]?.(request),
      );
      return answerOf(receipt, this.startup);
    } catch (error) {
      return { error: describeError(error ?? 'nothing'), source: this.script.lineOf(error) };
    }
  }

  private uncaught(what: string, error: unknown): void {
    const advice = what === 'Unhandled rejection' ? ' Await each promise, or give it a catch.' : '';
    const message = `${what}: ${errorText(error)}. That ends a Node process.${advice}`;
    this.runtime.abort({ kind: 'uncaught', message, source: this.script.lineOf(error) });
  }
}

import type { Engine } from '../db/engine.ts';
import { createPool } from '../db/pool.ts';
import { errorText } from '../record/host.ts';
import type { PlannedRequest, RequestEvent } from '../record/record.ts';
import { RESTART_MS } from '../runtime/faults.ts';
import {
  answerOf,
  operate,
  probe,
  type RunningService,
  type Startup,
  startService,
  stopService,
} from '../runtime/service.ts';
import type { Program } from './instance.ts';
import type { VirtualProcess } from './process.ts';
import type { Simulation } from './simulation.ts';

export type KitSetup = Omit<Startup, 'runtime' | 'pool'> & { engine: Engine; onStarted(): void };

type Call = [method: string, argument: unknown, answerTo: (receipt: unknown) => object];

/** A service that is written against the kit, in one process. */
export class KitProgram implements Program {
  canStop = false;
  private readonly startup: Startup;
  /** Never resolves if the start fails. */
  private readonly service: Promise<RunningService>;
  /** Tells each waiting caller that its connection broke. */
  private readonly hangUps = new Set<() => void>();

  constructor(
    private readonly simulation: Simulation,
    private readonly process: VirtualProcess,
    setup: KitSetup,
  ) {
    const pool = createPool(setup.engine, process, simulation.record.scenario);
    this.startup = { ...setup, runtime: process, pool };
    this.service = startService(this.startup).then(
      (created) => {
        setup.onStarted();
        this.canStop = typeof created?.stop === 'function';
        return created;
      },
      (error: unknown) => {
        process.die('crash', `could not start: ${errorText(error)}`, RESTART_MS);
        return new Promise<never>(() => {});
      },
    );
  }

  send(planned: PlannedRequest, request: number, isUp: boolean): Promise<RequestEvent['status']> {
    const { process, simulation, startup } = this;
    const at = process.now();
    const { subject } = planned;
    const { instanceId: instance } = this.startup;
    const event: RequestEvent = { type: 'request', at, instance, request, subject };
    if (!isUp) {
      const error = { name: 'ConnectionRefused', message: `${instance} is down` };
      simulation.add({ ...event, end: at, error });
      return Promise.resolve(undefined);
    }
    return this.take(event, startup.workload.method, planned.request, (receipt) =>
      answerOf(receipt, startup),
    );
  }

  /** A webhook. To return is to answer 200. */
  deliver(
    delivery: Omit<RequestEvent, 'type' | 'at' | 'instance'>,
  ): Promise<RequestEvent['status']> {
    const { instanceId: instance, workload } = this.startup;
    const event: RequestEvent = { type: 'request', at: this.process.now(), instance, ...delivery };
    return this.take(event, workload.webhookMethod ?? '', delivery.webhook, () => ({
      status: '200',
    }));
  }

  private take(event: RequestEvent, ...call: Call): Promise<RequestEvent['status']> {
    const { process, hangUps, simulation } = this;
    const { request } = event;
    return new Promise((resolve) => {
      const hangUp = (): void => {
        hangUps.delete(hangUp);
        resolve(event.status);
      };
      hangUps.add(hangUp);
      const serve = (): Promise<void> => this.serve(process.open(event), ...call).then(hangUp);
      if (simulation.options.trace) simulation.actor.run({ request }, serve);
      else serve();
    });
  }

  probe(): Promise<void> {
    return probe(this.startup);
  }

  operate(sql: string, params: unknown[]): Promise<void> {
    return operate(this.startup, sql, params);
  }

  stop(): Promise<void> {
    return stopService(this.service, this.process);
  }

  sever(): void {
    this.startup.pool.sever();
    for (const hangUp of this.hangUps) hangUp();
  }

  private async serve(event: RequestEvent, ...[method, request, answerTo]: Call): Promise<void> {
    const { process, service, startup } = this;
    const started = await service;
    await process.running();
    try {
      const receipt = await started[method]?.(structuredClone(request as object));
      await process.running();
      Object.assign(event, answerTo(receipt));
      process.close(event);
    } catch (error) {
      await process.running();
      if (this.simulation.options.trace) event.source = startup.script.lineOf(error);
      process.close(event, error ?? 'nothing');
    }
  }
}

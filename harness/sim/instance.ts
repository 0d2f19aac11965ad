import type { Engine } from '../db/engine.ts';
import { createPool } from '../db/pool.ts';
import { errorText } from '../record/host.ts';
import type { Provider } from '../record/provider.ts';
import type { PlannedRequest, RequestEvent } from '../record/record.ts';
import type { Workload } from '../record/workload.ts';
import type { Script } from '../runtime/bundle.ts';
import type { Recipient } from '../runtime/callers.ts';
import { RESTART_MS, STOP_GRACE_MS } from '../runtime/faults.ts';
import type { Transport } from '../runtime/provider-client.ts';
import {
  answerOf,
  probe,
  type RunningService,
  type Startup,
  startService,
  stopService,
} from '../runtime/service.ts';
import type { ServiceSpec } from '../runtime/world.ts';
import { VirtualProcess } from './process.ts';
import type { Simulation } from './simulation.ts';

/** What the instances of one service share. */
export interface Deployment {
  spec: ServiceSpec;
  workload: Workload;
  takesRequests: boolean;
  script: Script;
  engine: Engine;
  providers: Provider[];
  transport: Transport;
  onStall(): void;
}

/** From one start of the instance to its next crash or stop. */
interface Incarnation {
  process: VirtualProcess;
  startup: Startup;
  /** Never resolves if the start fails. */
  service: Promise<RunningService>;
  /** Tells each waiting caller that its connection broke. */
  hangUps: Set<() => void>;
  isStopping?: boolean;
}

/** A place where a service runs. Like a supervisor, it starts a new process when one dies. */
export class Instance implements Recipient {
  hasStarted = false;
  /** Its service has a `stop()`. */
  canStop = false;
  private current: Incarnation;

  constructor(
    readonly id: string,
    private readonly simulation: Simulation,
    private readonly deployment: Deployment,
  ) {
    this.current = this.start('start');
    simulation.machines.push(this);
  }

  get process(): VirtualProcess {
    return this.current.process;
  }

  get isUp(): boolean {
    return !this.current.process.isDead && !this.current.isStopping;
  }

  send(planned: PlannedRequest, request: number): Promise<RequestEvent['status']> {
    const { process, hangUps } = this.current;
    const at = process.now();
    const { subject } = planned;
    const event: RequestEvent = { type: 'request', at, instance: this.id, request, subject };
    if (!this.isUp) {
      const error = { name: 'ConnectionRefused', message: `${this.id} is down` };
      this.simulation.add({ ...event, end: at, error });
      return Promise.resolve(undefined);
    }
    return new Promise((resolve) => {
      const hangUp = (): void => {
        hangUps.delete(hangUp);
        resolve(event.status);
      };
      hangUps.add(hangUp);
      const serve = (): Promise<void> => this.serve(planned, process.open(event)).then(hangUp);
      if (this.simulation.options.trace) this.simulation.actor.run({ request }, serve);
      else serve();
    });
  }

  probe(): Promise<void> {
    return probe(this.current.startup);
  }

  crash(downMs: number): void {
    this.simulation.pacer.faultLasts(downMs);
    this.current.process.die('crash', 'is killed', downMs);
  }

  losePower(): void {
    this.process.die('crash', 'loses power', RESTART_MS);
  }

  async stop(downMs: number): Promise<void> {
    if (!this.isUp) return;
    const { process, service } = this.current;
    const { clock, pacer } = this.simulation;
    const exit = (text: string): void => {
      if (!process.isDead) pacer.faultLasts(downMs);
      process.die('stop', text, downMs);
    };
    this.current.isStopping = true;
    process.note('stopping', 'is asked to stop', { instance: this.id });
    pacer.faultLasts(STOP_GRACE_MS);
    clock.after(STOP_GRACE_MS, () => exit('is killed: stop() took over 30 s'));
    await stopService(service, process);
    exit('closes its pool and exits');
  }

  private start(kind: 'start' | 'restart'): Incarnation {
    const { spec, script, engine, onStall } = this.deployment;
    const hangUps = new Set<() => void>();
    const process = new VirtualProcess(this.simulation, {
      instanceId: this.id,
      service: spec.name,
      script,
      onStall,
      onStop: () => this.stop(RESTART_MS),
      onDeath: (downMs) => {
        pool.sever();
        for (const hangUp of hangUps) hangUp();
        this.simulation.afterWithPower(downMs, () => {
          this.simulation.pacer.changed(true);
          this.current = this.start('restart');
        });
      },
    });
    const pool = createPool(engine, process, this.simulation.record.scenario);
    process.note(kind, kind === 'start' ? 'starts' : 'restarts with empty memory');
    const entry = spec.entry ?? 'default';
    const startup = { ...this.deployment, instanceId: this.id, entry, runtime: process, pool };
    const service = startService(startup).then(
      (created) => {
        this.hasStarted = true;
        this.canStop = typeof created?.stop === 'function';
        return created;
      },
      (error: unknown) => {
        process.die('crash', `could not start: ${errorText(error)}`, RESTART_MS);
        return new Promise<never>(() => {});
      },
    );
    return { process, startup, service, hangUps };
  }

  private async serve({ request }: PlannedRequest, event: RequestEvent): Promise<void> {
    const { process, service, startup } = this.current;
    const started = await service;
    await process.running();
    try {
      const receipt = await started[startup.workload.method]?.(structuredClone(request));
      await process.running();
      Object.assign(event, answerOf(receipt, startup));
      process.close(event);
    } catch (error) {
      await process.running();
      if (this.simulation.options.trace) event.source = this.deployment.script.lineOf(error);
      process.close(event, error ?? 'nothing');
    }
  }
}

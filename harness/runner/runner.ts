import { randomBytes } from 'node:crypto';
import type { Engine, StoreAddress } from '../db/engine.ts';
import { createEngine } from '../db/store.ts';
import type { RunRecord } from '../record/record.ts';
import type { Scenario } from '../record/scenario.ts';
import { type Bundle, Script } from '../runtime/bundle.ts';
import {
  loadWorld,
  type ServiceSpec,
  type SystemUnderTest,
  schemaOf,
  type World,
  type WorldSource,
} from '../runtime/world.ts';
import { type ScheduleResult, type TryTask, tryAll } from '../search/trial.ts';
import { type InstalledService, kitInstallation } from '../sim/kit-installation.ts';
import {
  type Installation,
  type SimulateOptions,
  simulate,
  type Watchers,
} from '../sim/simulate.ts';

export interface RunTask {
  system: SystemUnderTest;
  scenario: Scenario;
  /** Leave out the learner's lines, which take most of a traced run's time. */
  withoutLines?: boolean;
  /** Pass the learner's output to the runner's `onLog` as it happens. */
  isHeard?: boolean;
}

export interface Runner {
  /** How many tasks it can work on at once. */
  readonly width: number;
  run(task: RunTask): Promise<RunRecord>;
  /** Stops after the first schedule that fails. */
  tryAll(task: TryTask): Promise<ScheduleResult[]>;
  close(): Promise<void>;
}

/** A world whose code is not written against the kit. */
export interface OwnWorld extends Pick<World, 'workload'> {
  install(system: SystemUnderTest, watchers: Watchers): Promise<Installation & Closable>;
}

type Closable = { close(): Promise<void> };

const MAX_SCRIPTS = 8;

/** Runs tasks in this process, one at a time. Nothing here can stop an endless loop. */
export class LocalRunner implements Runner {
  readonly width = 1;
  private readonly engines = new Map<string, Engine>();
  private readonly scripts = new Map<string, Script>();
  private own?: { key: string; installation: Installation & Closable };
  private queue: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly hooks: Omit<SimulateOptions, 'trace'> = {},
    private readonly load: (source: WorldSource) => Promise<World | OwnWorld> = loadWorld,
    private readonly create: typeof createEngine = createEngine,
  ) {}

  private get watchers(): Watchers {
    const { onBegin, onProblem } = this.hooks;
    return { onBegin, onProblem };
  }

  run({ system, scenario, withoutLines, isHeard }: RunTask): Promise<RunRecord> {
    const onLog = isHeard ? this.hooks.onLog : undefined;
    return this.enqueue(system, (installation) =>
      simulate(installation, scenario, {
        ...this.hooks,
        onLog,
        trace: withoutLines ? 'actors' : 'lines',
      }),
    );
  }

  tryAll(task: TryTask): Promise<ScheduleResult[]> {
    return this.enqueue(task.system, (installation) => tryAll(installation, task, this.watchers));
  }

  async close(): Promise<void> {
    for (const engine of this.engines.values()) await engine.close();
    this.engines.clear();
    await this.own?.installation.close();
    this.own = undefined;
  }

  private enqueue<T>(system: SystemUnderTest, work: (on: Installation) => Promise<T>): Promise<T> {
    const result = this.queue.then(() => this.install(system)).then(work);
    this.queue = result.catch(() => {});
    return result;
  }

  private async install(system: SystemUnderTest): Promise<Installation> {
    const { source, bundles, store } = system;
    const world = await this.load(source);
    if ('install' in world) return this.installOwn(world, system);
    const services: InstalledService[] = [];
    for (const [index, spec] of world.services.entries()) {
      const script = this.scriptOf(bundles[index] as Bundle);
      services.push({ spec, script, engine: await this.engineOf(spec, store) });
    }
    return kitInstallation(world, store.engine, services);
  }

  private async installOwn(world: OwnWorld, system: SystemUnderTest): Promise<Installation> {
    const key = JSON.stringify(system);
    if (this.own?.key !== key) {
      await this.close();
      this.own = { key, installation: await world.install(system, this.watchers) };
    }
    return this.own.installation;
  }

  private scriptOf(bundle: Bundle): Script {
    const script = this.scripts.get(bundle.id) ?? new Script(bundle);
    if (this.scripts.size > MAX_SCRIPTS) this.scripts.clear();
    this.scripts.set(bundle.id, script);
    return script;
  }

  private async engineOf(spec: ServiceSpec, store: StoreAddress): Promise<Engine> {
    const key = JSON.stringify([store, spec.name, spec.schema]);
    const engine =
      this.engines.get(key) ??
      (await this.create(store, randomBytes(6).toString('hex'), schemaOf(spec)));
    this.engines.set(key, engine);
    return engine;
  }
}

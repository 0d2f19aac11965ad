import { randomBytes } from 'node:crypto';
import type { Engine, StoreAddress } from '../db/engine.ts';
import { createEngine } from '../db/store.ts';
import type { RunRecord } from '../record/record.ts';
import { findViolation } from '../record/rule.ts';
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
import { type Installation, type SimulateOptions, simulate } from '../sim/simulate.ts';
import { type Bases, type Schedule, scenarioOf } from './schedule.ts';
import { type Target, targetsOf } from './targets.ts';

export interface RunTask {
  system: SystemUnderTest;
  scenario: Scenario;
}

export interface TryTask {
  system: SystemUnderTest;
  bases: Bases;
  seed: number;
  schedules: Schedule[];
  wantTargets: boolean;
}

/** How one schedule went: the id of the broken invariant, or 'problem' for code that cannot run. */
export interface ScheduleResult {
  broken?: string;
  targets: Target[];
}

export interface Runner {
  /** How many tasks it can work on at once. */
  readonly width: number;
  run(task: RunTask): Promise<RunRecord>;
  /** Stops after the first schedule that fails. */
  tryAll(task: TryTask): Promise<ScheduleResult[]>;
  close(): Promise<void>;
}

const MAX_SCRIPTS = 8;

/** Runs tasks in this process, one at a time. Nothing here can stop an endless loop. */
export class LocalRunner implements Runner {
  readonly width = 1;
  private readonly engines = new Map<string, Engine>();
  private readonly scripts = new Map<string, Script>();
  private queue: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly hooks: Omit<SimulateOptions, 'trace'> = {},
    private readonly load: (source: WorldSource) => Promise<World> = loadWorld,
  ) {}

  run({ system, scenario }: RunTask): Promise<RunRecord> {
    return this.enqueue(system, (installation) =>
      simulate(installation, scenario, { ...this.hooks, trace: true }),
    );
  }

  tryAll({ system, bases, seed, schedules, wantTargets }: TryTask): Promise<ScheduleResult[]> {
    return this.enqueue(system, async (installation) => {
      const results: ScheduleResult[] = [];
      const { onBeat } = this.hooks;
      for (const schedule of schedules) {
        const scenario = scenarioOf(schedule, bases, seed);
        const record = await simulate(installation, scenario, { onBeat, trace: false });
        const broken = record.problem
          ? 'problem'
          : findViolation(record, installation.world.invariants)?.invariant.id;
        results.push({ broken, targets: wantTargets ? targetsOf(record, schedule.faults) : [] });
        if (broken) break;
      }
      return results;
    });
  }

  async close(): Promise<void> {
    for (const engine of this.engines.values()) await engine.close();
    this.engines.clear();
  }

  private enqueue<T>(system: SystemUnderTest, work: (on: Installation) => Promise<T>): Promise<T> {
    const result = this.queue.then(() => this.install(system)).then(work);
    this.queue = result.catch(() => {});
    return result;
  }

  private async install({ source, bundles, store }: SystemUnderTest): Promise<Installation> {
    const world = await this.load(source);
    const services: Installation['services'] = [];
    for (const [index, spec] of world.services.entries()) {
      const script = this.scriptOf(bundles[index] as Bundle);
      services.push({ spec, script, engine: await this.engineOf(spec, store) });
    }
    return { world, engineName: store.engine, services };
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
      (await createEngine(store, randomBytes(6).toString('hex'), schemaOf(spec)));
    this.engines.set(key, engine);
    return engine;
  }
}

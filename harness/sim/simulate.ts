import { setImmediate } from 'node:timers/promises';
import type { EngineName } from '../db/store.ts';
import type { RunRecord } from '../record/record.ts';
import type { Scenario } from '../record/scenario.ts';
import { beat, Turn } from '../runtime/heartbeat.ts';
import { createRandom, type Random } from '../runtime/random.ts';
import { emptyRecord, type Rulebook } from '../runtime/world.ts';
import type { Instance } from './instance.ts';
import { type RunOptions, Simulation } from './simulation.ts';

/** A system that is ready to be run in this process, again and again. */
export interface Installation {
  world: Rulebook;
  engineName: EngineName;
  /** Frames that an error keeps when no lines are traced. Default: none, which is quickest. */
  stackTraceLimit?: number;
  /** Gives the databases their starting rows, on real time. */
  reset(simulation: Simulation): Promise<void>;
  /** Starts the providers, the instances and the callers. */
  deploy(simulation: Simulation): Deployment;
}

/** A system during one run. */
export interface Deployment {
  instances(): Instance[];
  onUncaught(error: unknown, origin: unknown): void;
  /** The clock has stopped. Adds the last findings to the record. */
  finish(): Promise<void> | undefined;
  /** Frees what the run holds, however it ended. */
  dispose?(): Promise<void>;
}

export interface SimulateOptions extends RunOptions {
  /** The service's code is about to run. */
  onBegin?(): void;
  onEnd?(remains: Remains): void;
}

/** Those who must know how far a run got, should its process be killed. */
export type Watchers = Pick<SimulateOptions, 'onBegin' | 'onProblem'>;

/** What is known of a service at the end of a run, beyond the record. */
export interface Remains {
  /** The jobs and the long timers of the processes that are alive. */
  timers: string[];
  /** The errors and stalls that those processes have been through. */
  mishaps: string[];
  canStop: boolean;
  drewRandom: boolean;
}

const LONG_TIMER_MS = 10_000;

/** One run on virtual time. The same scenario and code always give the same record. */
export async function simulate(
  installation: Installation,
  scenario: Scenario,
  options: SimulateOptions,
): Promise<RunRecord> {
  const { world, engineName } = installation;
  const first = new Simulation(world, emptyRecord(world, scenario, engineName), options);
  const record = await play(installation, first, options);
  if (!first.needsRowLocks) return record;
  if (first.logLines > 0) options.onLog?.('txlings', 'The run begins again, under row locks.');
  const again = { ...emptyRecord(world, scenario, engineName), hasRowLocks: true };
  return play(installation, new Simulation(world, again, options), options);
}

async function play(
  installation: Installation,
  simulation: Simulation,
  options: SimulateOptions,
): Promise<RunRecord> {
  const { clock, pacer, record } = simulation;
  await installation.reset(simulation);

  options.onBegin?.();
  beat(Turn.Service);
  const random = createRandom(record.scenario.seed, 'learner');
  let drewRandom = false;
  let deployment: Deployment | undefined;
  const restore = takeOverProcess(simulation, {
    stackTraceLimit: options.trace === 'lines' ? 20 : (installation.stackTraceLimit ?? 0),
    onUncaught: (error, origin) => deployment?.onUncaught(error, origin),
    random(): number {
      drewRandom = true;
      return random();
    },
  });
  try {
    deployment = installation.deploy(simulation);
    await clock.run({
      isOver: () => pacer.isOver,
      onStandstill(): void {
        const message = 'The service is in an endless loop that never lets time pass.';
        simulation.abort({ kind: 'hang', message });
      },
    });
    beat(Turn.Harness);
    if (simulation.lessonError) throw simulation.lessonError;
    record.endedAt = clock.now();
    await deployment.finish();
    options.onEnd?.({ ...remainsOf(deployment.instances()), drewRandom });
    return record;
  } finally {
    beat(Turn.Service);
    await deployment?.dispose?.();
    await restore();
    beat(Turn.Harness);
  }
}

function remainsOf(instances: Instance[]): Omit<Remains, 'drewRandom'> {
  const alive = instances.map(({ process }) => process).filter(({ isDead }) => !isDead);
  // By order of magnitude, so that a random pause does not make every run's timers differ.
  const timers = alive
    .flatMap((process) => [...process.timers])
    .filter(({ ms, origin }) => origin?.repeats || ms >= LONG_TIMER_MS)
    .map(({ ms, origin }) => `${origin?.repeats ? origin.job : ''} ${Math.round(Math.log2(ms))}`);
  return {
    timers,
    mishaps: alive.flatMap(({ mishaps }) => [...mishaps]),
    canStop: instances.some(({ canStop }) => canStop),
  };
}

interface ProcessSettings extends Pick<Deployment, 'onUncaught'> {
  random: Random;
  stackTraceLimit: number;
}

/** Returns a function that gives the process back. */
function takeOverProcess(simulation: Simulation, settings: ProcessSettings): () => Promise<void> {
  let hasThrown = false;
  function onUncaught(error: unknown, origin: unknown): void {
    hasThrown = true;
    settings.onUncaught(error, origin);
  }
  const uninstallClock = simulation.clock.install(settings.random);
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = settings.stackTraceLimit;
  process.on('unhandledRejection', onUncaught).on('uncaughtException', onUncaught);

  return async () => {
    // After an uncaught error Node puts off the callbacks that were due, and they may throw too.
    while (hasThrown) {
      hasThrown = false;
      await setImmediate();
    }
    process.off('unhandledRejection', onUncaught).off('uncaughtException', onUncaught);
    Error.stackTraceLimit = stackTraceLimit;
    simulation.actor.disable();
    uninstallClock();
  };
}

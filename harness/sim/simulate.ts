import type { Engine } from '../db/engine.ts';
import type { EngineName } from '../db/store.ts';
import { describeError, errorText } from '../record/host.ts';
import type { Problem, RunRecord } from '../record/record.ts';
import { LONG_TIME_MS, type Scenario } from '../record/scenario.ts';
import type { Script } from '../runtime/bundle.ts';
import { startCallers } from '../runtime/callers.ts';
import { RESTART_MS } from '../runtime/faults.ts';
import { createRandom, type Random } from '../runtime/random.ts';
import { Servers } from '../runtime/servers.ts';
import { emptyRecord, reachableProviders, type ServiceSpec, type World } from '../runtime/world.ts';
import { type Deployment, Instance } from './instance.ts';
import { Network } from './network.ts';
import { type RunOptions, Simulation } from './simulation.ts';

/** A world with the code and the database of each of its services, in their order. */
export interface Installation {
  world: World;
  engineName: EngineName;
  services: { spec: ServiceSpec; script: Script; engine: Engine }[];
}

export interface SimulateOptions extends RunOptions {
  /** Called now and then while the run makes headway. */
  onBeat?(): void;
  onEnd?(remains: Remains): void;
}

/** What is known of a service at the end of a run, beyond the record. */
export interface Remains {
  /** The jobs and the long timers of the processes that are alive. */
  timers: string[];
  /** The errors and stalls that those processes have been through. */
  mishaps: string[];
  canStop: boolean;
  drewRandom: boolean;
}

const MAX_STEPS_AT_ONE_INSTANT = 500_000;
const LONG_TIMER_MS = 10_000;

/** One run on virtual time. The same scenario and code always give the same record. */
export async function simulate(
  installation: Installation,
  scenario: Scenario,
  options: SimulateOptions,
): Promise<RunRecord> {
  const { world, services, engineName } = installation;
  const record = emptyRecord(world, scenario, engineName);
  const simulation = new Simulation(world, record, options);
  const { clock, pacer, chaos } = simulation;
  for (const { spec, engine } of services) {
    const rows = spec.rows?.(scenario) ?? {};
    simulation.commit(spec.name, await engine.reset({ clock, rows, refuses: chaos.refusesWrite }));
  }

  options.onBeat?.();
  const random = createRandom(scenario.seed, 'learner');
  let drewRandom = false;
  const restore = takeOverProcess(simulation, installation, () => {
    drewRandom = true;
    return random();
  });
  try {
    const instances = populate(simulation, installation);
    await clock.run({
      isOver: () => pacer.isOver,
      beat(stepsAtThisInstant): void {
        options.onBeat?.();
        if (stepsAtThisInstant < MAX_STEPS_AT_ONE_INSTANT) return;
        const message = 'The service is in an endless loop that never lets time pass.';
        simulation.abort({ kind: 'hang', message });
      },
    });
    if (simulation.lessonError) throw simulation.lessonError;
    for (const { engine } of services) engine.assertHealthy?.();
    record.endedAt = clock.now();
    const isCalm = scenario.faults.length + scenario.actions.length === 0 && !scenario.duration;
    if (isCalm && instances.some(({ hasStarted }) => !hasStarted)) {
      const message = 'The service never started: the promise of createService did not resolve.';
      record.problem ??= { kind: 'start', message };
    }
    options.onEnd?.({ ...remainsOf(instances), drewRandom });
    return record;
  } finally {
    restore();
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

/** Starts the providers, the instances and the callers. */
function populate(simulation: Simulation, { world, services }: Installation): Instance[] {
  const { clock, pacer, record } = simulation;
  const { scenario } = record;
  const servers = new Servers(
    world,
    record,
    () => clock.now(),
    () => pacer.changed(true),
  );
  const shared = {
    workload: world.workload,
    providers: reachableProviders(world),
    transport: new Network(simulation, servers),
  };

  const instances: Instance[] = [];
  const groups = services.map((service, index) => {
    const group: Instance[] = [];
    const add = (): void => {
      const instance = new Instance(
        `${service.spec.name}-${group.length + 1}`,
        simulation,
        deployment,
      );
      group.push(instance);
      instances.push(instance);
    };
    const deployment: Deployment = {
      ...service,
      ...shared,
      takesRequests: index === 0,
      // A stall matters because another instance works meanwhile.
      onStall: () => clock.after(0, () => group.length === 1 && add()),
    };
    while (group.length < scenario.instances) add();
    return group;
  });

  const [front = []] = groups;
  const callAgain = startCallers(record, {
    instances: front,
    sleep: (ms) => new Promise((resolve) => simulation.afterWithPower(ms, resolve)),
    answered: (allDone) => pacer.answered(allDone),
  });
  if (scenario.probeAt !== undefined) clock.after(scenario.probeAt, () => front[0]?.probe());
  const redeploy = (): void => {
    for (const instance of instances) instance.stop(RESTART_MS);
  };
  if (scenario.muchLater) {
    pacer.epilogue.push(() => {
      pacer.faultLasts(LONG_TIME_MS);
      for (const { process } of instances) process.suspend();
      if (instances.some(({ canStop }) => canStop)) pacer.epilogue.unshift(redeploy);
    });
    if (scenario.resend !== 'never') pacer.epilogue.push(callAgain);
  }
  for (const { at, kind, instance, downMs = RESTART_MS } of scenario.actions) {
    const target = instances.find(({ id }) => id === instance);
    if (!target) throw new Error(`The scenario acts on ${instance}, which does not exist.`);
    clock.after(at, () => target[kind](downMs));
  }
  return instances;
}

/** Returns a function that gives the process back. */
function takeOverProcess(
  simulation: Simulation,
  { services }: Installation,
  random: Random,
): () => void {
  const { record, options } = simulation;
  const uninstallClock = simulation.clock.install(random);
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = options.trace === 'lines' ? 20 : 0;

  function onUncaught(error: unknown): void {
    simulation.blameLesson(error);
    const { message } = describeError(error);
    const problem: Problem = {
      kind: 'uncaught',
      message:
        `Unhandled rejection: ${errorText(error)}. That ends a Node process. ` +
        'Await each promise, or give it a catch.',
      source:
        services.map(({ script }) => script.lineOf(error)).find(Boolean) ??
        record.events.findLast((event) => event.error?.message === message)?.source,
    };
    simulation.abort(problem);
  }
  process.on('unhandledRejection', onUncaught).on('uncaughtException', onUncaught);

  return () => {
    process.off('unhandledRejection', onUncaught).off('uncaughtException', onUncaught);
    Error.stackTraceLimit = stackTraceLimit;
    simulation.actor.disable();
    uninstallClock();
  };
}

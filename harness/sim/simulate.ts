import type { Engine } from '../db/engine.ts';
import type { EngineName } from '../db/store.ts';
import { describeError, errorText } from '../record/host.ts';
import type { Problem, RunRecord } from '../record/record.ts';
import type { Scenario } from '../record/scenario.ts';
import type { Script } from '../runtime/bundle.ts';
import { startCallers } from '../runtime/callers.ts';
import { RESTART_MS } from '../runtime/faults.ts';
import { createRandom } from '../runtime/random.ts';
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
}

const MAX_STEPS_AT_ONE_INSTANT = 500_000;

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
  const restore = takeOverProcess(simulation, installation);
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
    return record;
  } finally {
    restore();
  }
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

  const groups = services.map((service, index) => {
    const group: Instance[] = [];
    const add = (): number =>
      group.push(new Instance(`${service.spec.name}-${group.length + 1}`, simulation, deployment));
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
  startCallers(record, {
    instances: front,
    sleep: (ms) => clock.sleep(ms),
    answered: (allDone) => pacer.answered(allDone),
  });
  if (scenario.probeAt !== undefined) clock.after(scenario.probeAt, () => front[0]?.probe());
  const instances = groups.flat();
  for (const { at, kind, instance, downMs = RESTART_MS } of scenario.actions) {
    const target = instances.find(({ id }) => id === instance);
    if (!target) throw new Error(`The scenario acts on ${instance}, which does not exist.`);
    clock.after(at, () => target[kind](downMs));
  }
  return instances;
}

/** Returns a function that gives the process back. */
function takeOverProcess(simulation: Simulation, { services }: Installation): () => void {
  const { record, options } = simulation;
  const uninstallClock = simulation.clock.install(createRandom(record.scenario.seed, 'learner'));
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = options.trace ? 20 : 0;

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
    simulation.currentRequest.disable();
    uninstallClock();
  };
}

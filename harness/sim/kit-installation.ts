import type { Engine } from '../db/engine.ts';
import type { EngineName } from '../db/store.ts';
import { describeError, errorText } from '../record/host.ts';
import type { Script } from '../runtime/bundle.ts';
import { keepSending, type Recipient, startCallers } from '../runtime/callers.ts';
import { RESTART_MS } from '../runtime/faults.ts';
import type { Transport } from '../runtime/provider-client.ts';
import { type Initiative, Servers } from '../runtime/servers.ts';
import { reachableProviders, type ServiceSpec, type World } from '../runtime/world.ts';
import { Fleet, type Instance } from './instance.ts';
import { KitProgram } from './kit-program.ts';
import { passLongTime } from './long-time.ts';
import { Network } from './network.ts';
import type { Deployment, Installation } from './simulate.ts';
import type { Simulation } from './simulation.ts';

export interface InstalledService {
  spec: ServiceSpec;
  script: Script;
  engine: Engine;
}

/** A lesson's world, with the code and the database of each of its services, in their order. */
export function kitInstallation(
  world: World,
  engineName: EngineName,
  services: InstalledService[],
): Installation {
  return {
    world,
    engineName,
    async reset(simulation) {
      const { clock, chaos, record } = simulation;
      const setup = {
        clock,
        refuses: chaos.refusesWrite,
        locksRows: record.hasRowLocks,
        onHiddenRace: () => simulation.askForRowLocks(),
      };
      for (const { spec, engine } of services) {
        const rows = spec.rows?.(record.scenario) ?? {};
        simulation.commit(spec.name, await engine.reset({ ...setup, rows }));
      }
    },
    deploy: (simulation) => deploy(simulation, world, services),
  };
}

function deploy(simulation: Simulation, world: World, services: InstalledService[]): Deployment {
  const { record } = simulation;
  const { scenario } = record;
  const shared = {
    workload: world.workload,
    providers: reachableProviders(world),
    transport: transportTo(world, simulation, () => fleets[0]?.instances ?? []),
  };
  const started = new Set<string>();
  const fleets: Fleet<KitProgram>[] = services.map(({ spec, script, engine }, index) => {
    const setup = { ...shared, script, engine, entry: spec.entry ?? 'default' };
    return new Fleet(simulation, {
      service: spec.name,
      script,
      launch: (process, instanceId) =>
        new KitProgram(simulation, process, {
          ...setup,
          instanceId,
          takesRequests: index === 0,
          onStarted: () => started.add(instanceId),
        }),
    });
  });
  const instances = (): Instance<KitProgram>[] => fleets.flatMap((fleet) => fleet.instances);
  playScenario(simulation, fleets[0]?.instances ?? [], instances);

  return {
    instances,
    onUncaught(error): void {
      simulation.blameLesson(error);
      const { message } = describeError(error);
      simulation.abort({
        kind: 'uncaught',
        message:
          `Unhandled rejection: ${errorText(error)}. That ends a Node process. ` +
          'Await each promise, or give it a catch.',
        source:
          services.map(({ script }) => script.lineOf(error)).find(Boolean) ??
          record.events.findLast((event) => event.error?.message === message)?.source,
      });
    },
    finish(): undefined {
      for (const { engine } of services) engine.assertHealthy?.();
      const isCalm = scenario.faults.length + scenario.actions.length === 0 && !scenario.duration;
      if (!isCalm || instances().every(({ id }) => started.has(id))) return;
      const message = 'The service never started: the promise of createService did not resolve.';
      record.problem ??= { kind: 'start', message };
    },
  };
}

function transportTo(
  world: World,
  simulation: Simulation,
  front: () => Instance<KitProgram>[],
): Transport {
  const { clock, pacer, record } = simulation;
  const servers = new Servers(
    world,
    record,
    () => clock.now(),
    () => pacer.changed(true),
    initiativeIn(simulation, front),
  );
  const network = new Network(simulation);
  return {
    subjectOf: (operation, request) => servers.subjectOf(operation, request),
    send: (event, request) => network.send(event, servers.endpoint(event.operation), request),
  };
}

/** Apart from the callers' requests, which count from 1. */
const FIRST_WEBHOOK_REQUEST = 1_000_000;

function initiativeIn(simulation: Simulation, front: () => Instance<KitProgram>[]): Initiative {
  const sleep = (ms: number): Promise<void> =>
    new Promise((resolve) => simulation.afterWithPower(ms, resolve));
  let deliveries = 0;
  return {
    after(ms, action): void {
      simulation.pacer.faultLasts(ms);
      simulation.clock.after(ms, action);
    },
    sendWebhook(provider, { event, type, subject, label = type, delayMs }): void {
      const attempt = async (): Promise<string | undefined> => {
        const up = front().filter(({ isUp }) => isUp);
        const request = FIRST_WEBHOOK_REQUEST + deliveries++;
        const delivery = { request, subject, label, from: provider, webhook: event };
        const status = await up[deliveries % up.length]?.program.deliver(delivery);
        simulation.pacer.changed(false);
        return status;
      };
      const dispatch = { provider, type, subject, label, delayMs, key: event.id };
      simulation.webhooks.send(dispatch, () =>
        keepSending(attempt, (status) => !status, { sleep }),
      );
    },
  };
}

/** Starts the callers, and whatever else the scenario does at a set time. */
function playScenario(
  simulation: Simulation,
  front: Instance<KitProgram>[],
  instances: () => Instance[],
): void {
  const { clock, pacer, record } = simulation;
  const { scenario } = record;
  const recipientOf = (instance: Instance<KitProgram>): Recipient => ({
    isUp: instance.isUp,
    send: (planned, request) => instance.program.send(planned, request, instance.isUp),
  });
  const callAgain = startCallers(record, {
    instances: () => front.map(recipientOf),
    sleep: (ms) => new Promise((resolve) => simulation.afterWithPower(ms, resolve)),
    answered: (allDone) => pacer.answered(allDone),
  });
  if (scenario.probeAt !== undefined)
    clock.after(scenario.probeAt, () => front[0]?.program.probe());
  for (const { at, sql, params } of scenario.operatorSql ?? [])
    clock.after(at, () => front[0]?.program.operate(sql, params));
  const redeploy = (): void => {
    for (const instance of instances()) instance.stop(RESTART_MS);
  };
  if (scenario.longTimeAt !== undefined)
    clock.after(scenario.longTimeAt, () => passLongTime(simulation, instances()));
  if (scenario.muchLater) {
    pacer.epilogue.push(() => {
      passLongTime(simulation, instances());
      if (instances().some(({ canStop }) => canStop)) pacer.epilogue.unshift(redeploy);
    });
    if (scenario.resend !== 'never') pacer.epilogue.push(callAgain);
  }
  for (const { at, kind, instance, downMs = RESTART_MS } of scenario.actions) {
    const target = instances().find(({ id }) => id === instance);
    if (!target) throw new Error(`The scenario acts on ${instance}, which does not exist.`);
    clock.after(at, () => target[kind](downMs));
  }
}

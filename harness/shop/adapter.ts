// Lets a lesson about orders leave out its workload, and use the shop's names for the engine's fields.
import {
  type Check,
  fault as engineFault,
  HarmError,
  type Tools,
  ViolationError,
} from '../grader/checks.ts';
import type { Manifest } from '../grader/lesson.ts';
import type { Provider } from '../record/provider.ts';
import type { Effect, RunRecord } from '../record/record.ts';
import type { Scenario } from '../record/scenario.ts';
import { storyOf as engineStory } from '../report/stories.ts';
import { SHOP_NAMES } from './json.ts';
import { planOrders, shopWorkload } from './workload.ts';

export default function adapt(manifest: Manifest): Manifest {
  const { invariants, providers, figures, lab, bases = {} } = manifest;
  return {
    ...manifest,
    workload: shopWorkload,
    invariants: invariants.map((rule) => ({
      ...rule,
      find: (record) => withEngineNames(rule.find(withShopNames(record))),
    })),
    providers: providers.map(adaptProvider),
    figures: figures && ((record) => figures(withShopNames(record))),
    lab: lab && adaptScenario(lab),
    bases: Object.fromEntries(Object.entries(bases).map(([name, it]) => [name, adaptScenario(it)])),
  };
}

/** A check gets the `invariants` as the lesson wrote them, since it may pick among them. */
export function adaptCheck(check: Check, { invariants }: Manifest): Check {
  async function body(tools: Tools): Promise<void> {
    const run: Tools['run'] = async (scenario = {}) => {
      const outcome = await tools.run(adaptScenario(scenario));
      return { ...outcome, record: withShopNames(outcome.record) };
    };
    try {
      await check.body({ ...tools, run, invariants });
    } catch (error) {
      if (error instanceof ViolationError) withEngineNames(error.violation);
      if ((error as Error)?.name !== 'AssertionError') throw error;
      // vitest's `expect` keeps a check's sentence nowhere but in front of its own comparison.
      throw new HarmError(
        (error as Error).message.replace(/: expected (?![\s\S]*: expected )[\s\S]*$/, ''),
      );
    }
  }
  return { ...check, body };
}

/** For a lesson that reads the `orderId` of its own faults. */
export const fault: typeof engineFault = (...args) => {
  return Object.assign(engineFault(...args), { orderId: args[3] });
};

export const storyOf: typeof engineStory = (record, focus) =>
  engineStory(record, withEngineNames({ ...focus }));

function adaptProvider(provider: Provider): Provider {
  return {
    ...provider,
    createServer(environment) {
      const record = (effect: Effect): void => environment.record(withEngineNames({ ...effect }));
      const server = provider.createServer({ ...environment, record });
      Object.values(server).forEach(withEngineNames);
      return server;
    },
  };
}

function adaptScenario({ faults, ...rest }: Partial<Scenario>): Partial<Scenario> {
  return withEngineNames(
    faults ? { ...rest, faults: faults.map((it) => withEngineNames({ ...it })) } : rest,
  );
}

const PAIRS = Object.entries(SHOP_NAMES);

function withEngineNames<T extends object | undefined>(fields: T): T {
  for (const [name, own] of PAIRS) if (fields) copy(fields, own, name);
  return fields;
}

function copy(fields: object, from: string, to: string): void {
  if (from in fields) Reflect.set(fields, to, Reflect.get(fields, from));
}

const named = new WeakMap<RunRecord, { events: number; ledger: number }>();

/** In place, and only what is new, since rules are asked many times in a run. */
function withShopNames(record: RunRecord): RunRecord {
  const { scenario, events, ledger } = record;
  const done = named.get(record);
  if (done?.events === events.length && done.ledger === ledger.length) return record;
  if (!done) {
    Object.assign(record, { orders: planOrders(scenario) });
    for (const [name, own] of PAIRS) copy(scenario, name, own);
  }
  const fresh = [
    done ? [] : scenario.faults,
    events.slice(done?.events),
    ledger.slice(done?.ledger),
  ];
  for (const list of fresh) for (const it of list) copy(it, 'subject', 'orderId');
  named.set(record, { events: events.length, ledger: ledger.length });
  return record;
}

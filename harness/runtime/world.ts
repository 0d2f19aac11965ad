import { readFileSync } from 'node:fs';
import type { StoreAddress } from '../db/engine.ts';
import type { EngineName } from '../db/store.ts';
import type { Provider, ProviderRequest } from '../record/provider.ts';
import type { Row, RunRecord } from '../record/record.ts';
import type { Invariant } from '../record/rule.ts';
import type { Scenario } from '../record/scenario.ts';
import { planRequests, type Workload } from '../record/workload.ts';
import type { Bundle } from './bundle.ts';
import { decodeText } from './text-file.ts';

/** One deployable with a database of its own. Its instances are named `<name>-1`, `<name>-2`... */
export interface ServiceSpec {
  name: string;
  schema: URL;
  /** The export that creates it. Default: 'default'. */
  entry?: string;
  /** A supplied module to run in place of the learner's file. */
  supplied?: URL;
  /** The rows that its tables start with. */
  rows?(scenario: Scenario): Record<string, Row[]>;
}

export interface World {
  workload: Workload;
  /** The first takes the requests. */
  services: [ServiceSpec, ...ServiceSpec[]];
  /** Those whose ledgers are compared with the tables. */
  providers: Provider[];
  invariants: Invariant[];
  /** Calls that landed before the run began, each to a 'provider.endpoint'. */
  priorCalls?(scenario: Scenario): { operation: string; request: ProviderRequest }[];
}

/** Where any process can load a world. */
export interface WorldSource {
  /** A module whose default export is the world. */
  url: string;
}

/** What is being run. Plain data, so that it can be sent to another process. */
export interface SystemUnderTest {
  source: WorldSource;
  /** One for each of the world's services. */
  bundles: Bundle[];
  store: StoreAddress;
  /** For a world that installs itself: whatever it needs to know. */
  setup?: unknown;
}

export async function loadWorld({ url }: WorldSource): Promise<World> {
  return (await import(url)).default;
}

export function reachableProviders({ providers, workload }: World): Provider[] {
  const names = providers.map(({ name }) => name);
  return [...providers, ...(workload.providers ?? []).filter(({ name }) => !names.includes(name))];
}

export function schemaOf({ schema }: ServiceSpec): string {
  return decodeText(readFileSync(schema), String(schema));
}

/** What a run needs of a world, whoever starts its services. */
export type Rulebook = Pick<World, 'workload' | 'invariants'> & { providers: { name: string }[] };

export function emptyRecord(world: Rulebook, scenario: Scenario, engine: EngineName): RunRecord {
  return {
    workload: world.workload,
    scenario,
    engine,
    clock: 'virtual',
    providers: world.providers.map(({ name }) => name),
    plan: planRequests(world.workload, scenario),
    events: [],
    changes: [],
    ledger: [],
    endedAt: 0,
  };
}

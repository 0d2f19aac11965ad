import { afterAll, beforeAll, describe } from 'vitest';
import { createDatabase } from '../../harness/db/database.ts';
import type { Attachment, Connection, Engine, RunSetup } from '../../harness/db/engine.ts';
import { createEvents } from '../../harness/db/events.ts';
import { createPool } from '../../harness/db/pool.ts';
import { createEngine, type EngineName, openStore, type Store } from '../../harness/db/store.ts';
import type { Row, RowDelta, RunRecord } from '../../harness/record/record.ts';
import { DEFAULT_SCENARIO, type Scenario } from '../../harness/record/scenario.ts';
import type { Script } from '../../harness/runtime/bundle.ts';
import { createRandom } from '../../harness/runtime/random.ts';
import { emptyRecord, type World } from '../../harness/runtime/world.ts';
import type { Database, Events } from '../../harness/shop/kit/index.ts';
import { shopWorkload } from '../../harness/shop/workload.ts';
import { VirtualProcess } from '../../harness/sim/process.ts';
import { Simulation } from '../../harness/sim/simulation.ts';
import { describeServers } from './servers.ts';

export const SCHEMA = `
  CREATE TABLE accounts (id VARCHAR(64) NOT NULL PRIMARY KEY, balance BIGINT NOT NULL, note TEXT);
  CREATE TABLE jobs (id BIGINT PRIMARY KEY AUTO_INCREMENT, status VARCHAR(16) NOT NULL);
  CREATE INDEX jobs_by_status ON jobs (status);
  CREATE TABLE marks (kind VARCHAR(16) NOT NULL, name VARCHAR(64) NOT NULL, PRIMARY KEY (kind, name));
`;

const ROWS = {
  accounts: [
    { id: 'a', balance: 100 },
    { id: 'b', balance: 100 },
  ],
};

/** One simulated process with its own pool. */
export interface TestInstance {
  db: Database;
  events: Events;
  crash(): void;
}

export interface TestWorld extends TestInstance {
  record: RunRecord;
  now(): number;
  sleep(ms: number): Promise<void>;
  another(): TestInstance;
}

export interface RunChoices
  extends Partial<Scenario>,
    Pick<RunSetup, 'locksRows' | 'onHiddenRace'> {
  refuses?(change: RowDelta): boolean;
  /** May replace the methods of each new connection. */
  tamper?(connection: Connection): void;
}

/** Runs `work` on virtual time, against fresh tables. Bad SQL rejects with its message. */
export type RunOnDatabase = <T>(
  work: (world: TestWorld) => Promise<T>,
  choices?: RunChoices,
) => Promise<T>;

const HANG_MS = 3_600_000;
const NO_SERVICES = { workload: shopWorkload, providers: [], invariants: [] } as unknown as World;

export function describeEngines(
  define: (run: RunOnDatabase, engine: EngineName, hasRowLocks: boolean) => void,
): void {
  describe('on SQLite', () => define(useDatabase('sqlite'), 'sqlite', false));
  describe('on SQLite with row locks', () => define(useRowLocks(), 'sqlite', true));
  describeServers((name) => define(useDatabase(name), name, true));
}

export function useRowLocks(schema?: string, rows?: Record<string, Row[]>): RunOnDatabase {
  const run = useDatabase('sqlite', schema, rows);
  return (work, choices) => run(work, { ...choices, locksRows: true });
}

export function useDatabase(
  name: EngineName,
  schema = SCHEMA,
  rows: Record<string, Row[]> = ROWS,
): RunOnDatabase {
  let store: Store;
  let engine: Engine;
  beforeAll(async () => {
    store = await openStore(name);
    engine = await createEngine(store.address, 'test', schema);
  });
  afterAll(async () => {
    await engine?.close();
    await store?.close();
  });

  return async (work, choices = {}) => {
    const { refuses = () => false, locksRows, onHiddenRace, tamper, ...changed } = choices;
    const scenario = { ...DEFAULT_SCENARIO, requests: 0, duration: HANG_MS, ...changed };
    const record = emptyRecord(NO_SERVICES, scenario, name);
    const simulation = new Simulation(NO_SERVICES, record, {});
    const { clock, pacer } = simulation;
    simulation.commit('app', await engine.reset({ clock, rows, refuses, locksRows, onHiddenRace }));
    const connect = async (): Promise<Connection> => {
      const connection = await engine.connect();
      tamper?.(connection);
      return connection;
    };
    let instances = 0;
    const another = (): TestInstance =>
      startInstance(simulation, { name, connect, close: async () => {} }, ++instances);

    const uninstall = clock.install(createRandom(scenario.seed, 'learner'));
    let isDone = false;
    const time = { now: () => clock.now(), sleep: (ms: number) => clock.sleep(ms) };
    const result = work({ ...another(), ...time, record, another }).finally(() => {
      isDone = true;
    });
    result.catch(() => {});
    await clock
      .run({ isOver: () => isDone || pacer.isOver, onStandstill(): void {} })
      .finally(uninstall);
    engine.assertHealthy?.();
    if (record.problem) throw new Error(record.problem.message);
    if (!isDone) throw new Error('Still waiting after an hour of virtual time.');
    return result;
  };
}

function startInstance(simulation: Simulation, engine: Attachment, number: number): TestInstance {
  const process = new VirtualProcess(simulation, {
    instanceId: `app-${number}`,
    service: 'app',
    script: {} as Script,
    onDeath: () => pool.sever(),
    onStall(): void {},
    onStop(): void {},
  });
  const pool = createPool(engine, process, simulation.record.scenario);
  return {
    db: createDatabase(pool, process),
    events: createEvents(process),
    crash: () => process.die('crash', 'is killed', 0),
  };
}

export const mark = (db: Database, name: string): Promise<unknown> =>
  db.execute("INSERT INTO marks (kind, name) VALUES ('mark', ?)", [name]);

export async function marks(db: Database): Promise<string[]> {
  const rows = await db.query<{ name: string }>('SELECT name FROM marks ORDER BY name');
  return rows.map(({ name }) => name);
}

export const pay = (db: Database, account: string, amount = 1): Promise<unknown> =>
  db.execute('UPDATE accounts SET balance = balance + ? WHERE id = ?', [amount, account]);

export async function balances(db: Database): Promise<number[]> {
  const rows = await db.query<{ balance: number }>('SELECT balance FROM accounts ORDER BY id');
  return rows.map(({ balance }) => balance);
}

/** 'ok', or the name of the error; for a plain Error, its message. */
export const outcome = (promise: Promise<unknown>): Promise<string> =>
  promise.then(
    () => 'ok',
    ({ name, message }: Error) => (name === 'Error' ? message : name),
  );

export function fail(message = 'boom'): never {
  throw new Error(message);
}

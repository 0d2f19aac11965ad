import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  balances,
  describeEngines,
  fail,
  mark,
  marks,
  outcome,
  pay,
} from '../../checks/support/database.ts';
import { tableRows } from '../record/tables.ts';

const job = fc.record({
  startAt: fc.nat(12),
  holdMs: fc.nat(30),
  from: fc.constantFrom('a', 'b'),
  optionalStepFails: fc.boolean(),
  throws: fc.boolean(),
  refused: fc.constantFrom(false, false, false, true),
});

const fault = fc.record({
  kind: fc.constantFrom('fail', 'commit-unknown', 'commit-lost'),
  operation: fc.constant('commit'),
  occurrence: fc.integer({ min: 1, max: 4 }),
});

const workload = fc.record({
  jobs: fc.array(job, { minLength: 1, maxLength: 8 }),
  pool: fc.integer({ min: 1, max: 4 }),
  timeout: fc.constantFrom(20, 1000),
  faults: fc.array(fault, { maxLength: 2 }),
  crashAt: fc.option(fc.nat(40), { freq: 2 }),
});

/** Transfers in both directions from two instances, the second of which may crash. */
async function work({ db, sleep, another, record }, { jobs, crashAt, pool }) {
  const second = another();
  const ends = [];
  jobs.forEach(async ({ startAt, holdMs, from, optionalStepFails, throws, refused }, n) => {
    await sleep(startAt);
    const optional = (tx) => mark(tx, `${n}-optional`).then(() => optionalStepFails && fail());
    const transfer = async (tx) => {
      await mark(tx, `${n}-first`);
      await pay(tx, from, -1 - n);
      await outcome(tx.transaction(optional, { propagation: 'nested' }));
      await sleep(holdMs);
      await pay(tx, from === 'a' ? 'b' : 'a', 1 + n);
      await mark(tx, refused ? 'refused' : `${n}-last`);
      if (throws) fail();
    };
    ends[n] = await outcome((n % 2 ? second.db : db).transaction(transfer));
  });
  if (crashAt !== null) sleep(crashAt).then(second.crash);
  await sleep(10_000);
  // Only a pool that has lost nothing can lend all its connections at once.
  const atOnce = Array.from({ length: pool }, () => db.query('SELECT 1'));
  await Promise.all(atOnce);
  const tables = {
    accounts: await db.query('SELECT * FROM accounts'),
    marks: await db.query('SELECT * FROM marks'),
  };
  return { ends, record, tables, marked: await marks(db), money: await balances(db) };
}

function expectSoundLeases({ events }, pool) {
  const leases = events.filter(({ type }) => type === 'lease');
  const freeAt = new Map();
  for (const { end } of leases) expect(end).toBeDefined();
  const granted = leases.filter(({ connection }) => connection);
  granted.sort((a, b) => a.acquiredAt - b.acquiredAt || a.end - b.end);
  for (const { instance, connection, acquiredAt, end } of granted) {
    expect(connection).toBeLessThanOrEqual(pool);
    expect(acquiredAt).toBeGreaterThanOrEqual(freeAt.get(instance + connection) ?? 0);
    freeAt.set(instance + connection, end);
  }
  const lastOfAll = leases.filter(({ at }) => at === 10_000);
  expect(lastOfAll.map(({ acquiredAt }) => acquiredAt)).toEqual(Array(pool).fill(10_000));
}

function expectAllOrNothing({ ends, marked, money }, jobs) {
  let inA = 100;
  jobs.forEach(({ from, optionalStepFails }, n) => {
    const all = optionalStepFails ? ['first', 'last'] : ['first', 'last', 'optional'];
    const found = marked.filter((name) => name.startsWith(`${n}-`)).map((name) => name.slice(2));
    const isUnknown = ends[n] === undefined || ends[n] === 'CommitUnknownError';
    const committed = isUnknown ? found.length > 0 : ends[n] === 'ok';
    expect(found).toEqual(committed ? all : []);
    if (committed) inA += from === 'a' ? -1 - n : 1 + n;
  });
  expect(money).toEqual([inA, 200 - inA]);
}

describeEngines((run, engine) => {
  const options = { seed: 7, numRuns: engine === 'sqlite' ? 200 : 40 };
  const refuses = ({ key }) => key === 'mark/refused';
  const play = ({ pool, timeout, faults, ...load }) =>
    run((world) => work(world, { ...load, pool }), { pool, timeout, faults, refuses });
  const asSet = (rows) => rows.map((row) => JSON.stringify(row)).sort();

  test('no leak, no double lease, all or nothing, and the record equals the tables', () =>
    fc.assert(
      fc.asyncProperty(workload, async (load) => {
        const result = await play(load);
        expectSoundLeases(result.record, load.pool);
        expectAllOrNothing(result, load.jobs);
        for (const [table, rows] of Object.entries(result.tables)) {
          expect(asSet(tableRows(result.record, table))).toEqual(asSet(rows));
        }
      }),
      options,
    ));

  test('the same workload gives the same record', () =>
    fc.assert(
      fc.asyncProperty(workload, async (load) => {
        expect((await play(load)).record).toEqual((await play(load)).record);
      }),
      { ...options, numRuns: options.numRuns / 2 },
    ));
});

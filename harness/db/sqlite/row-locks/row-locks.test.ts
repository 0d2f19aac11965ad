import { describe, expect, test } from 'vitest';
import { fail, outcome, useDatabase, useRowLocks } from '../../../../checks/support/database.ts';
import { describePostgres } from '../../../../checks/support/servers.ts';
import { createRandom, pick, randomInt } from '../../../runtime/random.ts';
import { IN_MEMORY, SqliteHandle } from '../handle.ts';

const SCHEMA = `
  CREATE TABLE accounts (id VARCHAR(8) NOT NULL PRIMARY KEY, name VARCHAR(8) NOT NULL UNIQUE, balance BIGINT NOT NULL);
  CREATE TABLE jobs (id BIGINT PRIMARY KEY AUTO_INCREMENT, owner VARCHAR(8) NOT NULL);
`;
const ROWS = {
  accounts: [
    { id: 'a', name: 'ann', balance: 100 },
    { id: 'b', name: 'bob', balance: 200 },
  ],
  jobs: [{ owner: 'a' }, { owner: 'b' }],
};

const READ = "SELECT balance FROM accounts WHERE id = 'a'";
const PAY = "UPDATE accounts SET balance = balance + 1 WHERE id = 'a'";
const OPEN = "INSERT INTO accounts VALUES ('c', 'cy', 0) ON CONFLICT DO NOTHING";
const NEXT = 'SELECT id FROM jobs ORDER BY id LIMIT 1';

/** The first stays uncommitted for a while, and the second comes meanwhile. */
const MEETINGS = [
  [PAY, READ, false],
  [PAY, PAY, true],
  [PAY, "UPDATE accounts SET balance = 0 WHERE id = 'b'", false],
  [PAY, "UPDATE accounts SET balance = 0 WHERE id = 'a' AND balance = 100", true],
  [PAY, 'UPDATE accounts SET balance = 0 WHERE balance = 101', false],
  [PAY, `${READ} FOR UPDATE`, true],
  [PAY, `${READ} FOR UPDATE NOWAIT`, false],
  [PAY, "INSERT INTO accounts VALUES ('z', 'ann', 0) ON CONFLICT DO NOTHING", true],
  [PAY, `UPDATE accounts SET balance = (${READ}) + 1 WHERE id = 'a'`, true],
  [PAY, `UPDATE accounts SET balance = (${READ} FOR UPDATE) + 1 WHERE id = 'a'`, true],
  [
    PAY,
    `WITH old AS (${READ}) UPDATE accounts SET balance = old.balance + 1 FROM old WHERE id = 'a'`,
    true,
  ],
  [PAY, "UPDATE accounts SET balance = balance + (SELECT COUNT(*) FROM jobs) WHERE id = 'a'", true],
  ["UPDATE accounts SET balance = balance WHERE id = 'a'", PAY, true],
  ["UPDATE accounts SET balance = 0 WHERE id = 'a' AND balance < 0", PAY, false],
  ["UPDATE accounts SET name = 'cy' WHERE id = 'a'", OPEN, true],
  ["DELETE FROM accounts WHERE id = 'a'", PAY, true],
  ["DELETE FROM accounts WHERE id = 'a'", "INSERT INTO accounts VALUES ('a', 'al', 0)", true],
  [OPEN, OPEN, true],
  [OPEN, "INSERT INTO accounts VALUES ('d', 'cy', 0)", true],
  [OPEN, "SELECT balance FROM accounts WHERE id = 'c' FOR UPDATE", false],
  ["INSERT INTO accounts VALUES ('a', 'ann', 0) ON CONFLICT DO NOTHING", PAY, false],
  [
    "INSERT INTO accounts VALUES ('z', 'ann', 0) ON CONFLICT (name) DO UPDATE SET balance = 0 WHERE false",
    `${READ} FOR UPDATE`,
    true,
  ],
  ["INSERT INTO jobs (owner) VALUES ('x')", "INSERT INTO jobs (owner) VALUES ('y')", false],
  [`${READ} FOR UPDATE`, PAY, true],
  [
    `${READ} FOR UPDATE`,
    "INSERT INTO accounts VALUES ('a', 'ann', 0) ON CONFLICT DO NOTHING",
    false,
  ],
  [`${READ} FOR SHARE`, `${READ} FOR SHARE`, false],
  [`${READ} FOR SHARE`, PAY, true],
  ['SELECT 1 AS one FROM "accounts" AS x WHERE x.name = \'ann\' FOR NO KEY UPDATE', PAY, true],
  ['SELECT id FROM accounts ORDER BY balance DESC LIMIT 1 FOR UPDATE', PAY, false],
  ['SELECT j.id FROM jobs j JOIN accounts a ON a.id = j.owner ORDER BY j.id FOR UPDATE', PAY, true],
  [
    'SELECT j.id FROM jobs j, accounts a WHERE a.id = j.owner ORDER BY j.id FOR UPDATE OF j',
    PAY,
    false,
  ],
  [`SELECT balance FROM (${READ}) AS one FOR UPDATE`, PAY, true],
  [`SELECT (SELECT 1 FROM accounts WHERE id = j.owner FOR UPDATE) AS one FROM jobs j`, PAY, true],
  [`${NEXT} FOR UPDATE SKIP LOCKED`, `${NEXT} FOR UPDATE SKIP LOCKED`, false],
  [`${NEXT} FOR UPDATE`, `DELETE FROM jobs WHERE id IN (${NEXT} FOR UPDATE SKIP LOCKED)`, false],
  ['DELETE FROM jobs WHERE id = 1', `DELETE FROM jobs WHERE id IN (${NEXT})`, true],
];

const send = (on, sql) =>
  /^SELECT/.test(sql) ? on.query(sql) : on.execute(sql).then(({ affectedRows }) => affectedRows);
const accounts = (db) => db.query('SELECT * FROM accounts ORDER BY id');

const meet =
  (first, second, commits) =>
  async ({ db, sleep, now }) => {
    const holder = db.transaction(async (tx) => {
      await send(tx, first);
      await sleep(100);
      if (!commits) fail();
    });
    const ended = outcome(holder);
    await sleep(10);
    const answer = await send(db, second).catch(({ name }) => name);
    const waited = now() > 100;
    await ended;
    const jobs = await db.query('SELECT * FROM jobs ORDER BY id');
    return { answer, waited, jobs, accounts: await accounts(db) };
  };

const STEPS = [
  READ,
  PAY,
  OPEN,
  `${READ} FOR UPDATE`,
  "SELECT balance FROM accounts WHERE id = 'c' FOR UPDATE",
  "UPDATE accounts SET balance = balance + 7 WHERE id = 'c'",
  "UPDATE accounts SET balance = 5 WHERE id = 'a' AND balance = 101",
  "UPDATE accounts SET balance = (SELECT SUM(balance) FROM accounts) WHERE id = 'a'",
  "INSERT INTO jobs (owner) VALUES ('x')",
  'SELECT COUNT(*) AS jobs FROM jobs',
];

/** Two transactions of random steps, some under a savepoint that is undone. No two steps fall together. */
const interleave =
  (seed) =>
  async ({ db, sleep, now }) => {
    const random = createRandom(seed, 'steps');
    const plans = [0, 1].map(() =>
      Array.from({ length: 4 }, () => ({
        sql: pick(random, STEPS),
        pause: 100 * randomInt(random, 3),
        isUndone: random() < 0.2,
      })),
    );
    const answers = plans.map(() => []);
    const follow = (plan, who) => async (tx) => {
      for (const { sql, pause, isUndone } of plan) {
        await sleep(pause + 100 - (now() % 100) + 50 * who);
        const step = async (on) => answers[who].push([sql, await send(on, sql)]);
        if (!isUndone) await step(tx);
        else {
          const undone = (inner) => step(inner).then(() => sleep(200).then(() => fail()));
          answers[who].push(await outcome(tx.transaction(undone, { propagation: 'nested' })));
        }
      }
      await sleep(10);
    };
    const ends = plans.map((plan, who) => outcome(db.transaction(follow(plan, who))));
    return { ends: await Promise.all(ends), answers, accounts: await accounts(db) };
  };

const sqlite = useRowLocks(SCHEMA, ROWS);

test.each(MEETINGS)('after %s, %s waits: %s', async (first, second, waited) => {
  expect(await sqlite(meet(first, second, true))).toMatchObject({ waited });
});

test.each([
  'DELETE FROM jobs WHERE id IN (SELECT min(rowid) FROM jobs)',
  'DELETE FROM jobs WHERE id IN (SELECT rowid FROM jobs LIMIT 1 FOR UPDATE SKIP LOCKED)',
  "REPLACE INTO jobs VALUES (1, 'x')",
  "UPDATE jobs SET owner = 'x' ORDER BY id LIMIT 1",
])('what only SQLite runs still runs: %s', async (sql) => {
  const { answer, waited } = await sqlite(meet(`${NEXT} FOR UPDATE`, sql, true));
  expect([answer, waited]).toEqual([1, true]);
});

test('a stricter level waits for those who have locks, and goes before those who come later', () =>
  sqlite(async ({ db, sleep }) => {
    const payLater = (ms) =>
      sleep(ms).then(() => db.transaction((tx) => send(tx, PAY).then(() => sleep(100))));
    const strict = sleep(10).then(() =>
      db.transaction((tx) => send(tx, READ), { isolation: 'serializable' }),
    );
    const [found] = await Promise.all([strict, payLater(0), payLater(20)]);
    expect([found, await send(db, READ)]).toEqual([[{ balance: 101 }], [{ balance: 102 }]]);
  }));

describePostgres('as PostgreSQL', () => {
  const postgres = useDatabase('postgres', SCHEMA, ROWS);

  test.each(MEETINGS)('after %s, %s', async (first, second) => {
    for (const commits of [true, false]) {
      const program = meet(first, second, commits);
      expect(await sqlite(program)).toEqual(await postgres(program));
    }
  });

  test('random transactions get the same answers, and lose the same deadlocks', async () => {
    for (let seed = 1; seed <= 100; seed++) {
      expect(await sqlite(interleave(seed)), `seed ${seed}`).toEqual(
        await postgres(interleave(seed)),
      );
    }
  });
});

describe('one write lock may hide a race', () => {
  const run = useDatabase('sqlite', SCHEMA, ROWS);
  const ADD = "INSERT INTO jobs (owner) VALUES ('x')";

  async function isSuspected(steps, { copies = 2, isolation } = {}) {
    let isHeard = false;
    const work = async (tx) => {
      for (const sql of steps) await send(tx, sql);
    };
    await run(
      ({ db }) =>
        Promise.all(Array.from({ length: copies }, () => db.transaction(work, { isolation }))),
      { onHiddenRace: () => (isHeard = true) },
    );
    return isHeard;
  }

  test.each([
    [[ADD, READ, PAY], true],
    [[ADD, `${READ} FOR SHARE`, PAY], true],
    [["SELECT 1 FROM accounts WHERE id = 'c' FOR UPDATE", OPEN], true],
    [["UPDATE accounts SET balance = 1 WHERE id = 'c'", OPEN], true],
    [[`UPDATE accounts SET balance = (${READ}) + 1 WHERE id = 'a'`], true],
    [[`${NEXT} FOR UPDATE`, ADD], true],
    [[ADD, `${READ} FOR UPDATE`, PAY], false],
    [['SELECT owner FROM jobs WHERE id = 1 FOR UPDATE', ADD], false],
    [[`${READ} FOR UPDATE SKIP LOCKED`, PAY], true],
    [[ADD, PAY], false],
    [[ADD, READ], false],
    [[READ, PAY], false],
    [[`DELETE FROM jobs WHERE id IN (${NEXT} FOR UPDATE SKIP LOCKED)`], false],
  ])('in %j: %s', async (steps, expected) => expect(await isSuspected(steps)).toBe(expected));

  test('if a savepoint that locked the row is undone', async () => {
    let isHeard = false;
    const lockAndFail = (tx) => send(tx, `${READ} FOR UPDATE`).then(() => fail());
    const work = (tx) =>
      outcome(tx.transaction(lockAndFail, { propagation: 'nested' })).then(() => send(tx, PAY));
    await run(({ db }) => Promise.all([db.transaction(work), db.transaction(work)]), {
      onHiddenRace: () => (isHeard = true),
    });
    expect(isHeard).toBe(true);
  });

  test('not if nobody waits for it, or under a stricter level', async () => {
    expect(await isSuspected([ADD, READ, PAY], { copies: 1 })).toBe(false);
    expect(await isSuspected([ADD, READ, PAY], { isolation: 'serializable' })).toBe(false);
  });
});

test.each([
  ['', true],
  ['CREATE TABLE notes (line TEXT);', false],
  ['CREATE TABLE cards (id TEXT PRIMARY KEY, owner TEXT REFERENCES accounts (id));', false],
  ['CREATE UNIQUE INDEX by_name ON accounts (lower(name));', false],
  ['CREATE TRIGGER tidy AFTER DELETE ON accounts BEGIN DELETE FROM jobs; END;', false],
])('rows can be locked in a schema with %j: %s', (more, expected) => {
  const handle = new SqliteHandle(IN_MEMORY, SCHEMA + more);
  expect(handle.canReplayChanges()).toBe(expected);
  handle.close();
});

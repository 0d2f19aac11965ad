import { describe, expect, test } from 'vitest';
import {
  balances,
  describeEngines,
  mark,
  marks,
  outcome,
  pay,
} from '../../checks/support/database.ts';

const JSON_NOTE = `UPDATE accounts SET note = '{"to":"b","n":2}' WHERE id = 'a'`;

/** SQL, parameters, and the first column of its rows or the number of rows that it matches. */
const PORTABLE = [
  ['SELECT id FROM accounts ORDER BY id LIMIT ? OFFSET ?', [1, 1], ['b']],
  ['SELECT id FROM accounts WHERE id IN (?) ORDER BY id', [['a', 'b', 'c']], ['a', 'b']],
  ['SELECT id FROM accounts WHERE id IN (?)', [[]], []],
  ['SELECT COUNT(*) FROM accounts WHERE id NOT IN (?)', [[]], [2]],
  ['select id from accounts where id = ? for update skip locked ;\n', ['a'], ['a']],
  ['SELECT SUM(balance) FROM accounts', [], [200]],
  ['SELECT AVG(balance) + 0.5 FROM accounts', [], [100.5]],
  ['SELECT MAX(COALESCE(balance, 0)) FROM accounts', [], [100]],
  ['SELECT LEAST(balance, ?) + GREATEST(1, 2) FROM accounts LIMIT 1', [7], [9]],
  ["SELECT CONCAT(id, '?', ?) FROM accounts WHERE id = 'a' -- why?", ['!'], ['a?!']],
  ["SELECT 'NOW(); || # :x' /* ? */", [], ['NOW(); || # :x']],
  ["SELECT IF(balance > 1, 'y', 'n') FROM accounts LIMIT 1", [], ['y']],
  ["SELECT CAST('12' AS SIGNED) -?", [-1], [13]],
  [
    'SELECT "id" AS "accountId" FROM `accounts` WHERE balance = ? AND ? LIMIT 1',
    [100, true],
    ['a'],
  ],
  ["SELECT id FROM accounts WHERE id IN ('A', 'a ') OR id LIKE 'B%'", [], []],
  ["SELECT b.id FROM accounts a JOIN accounts b ON a.note ->> '$.to' = b.id", [], ['b']],
  ["SELECT id FROM accounts WHERE JSON_EXTRACT(note, '$.to') = ?", ['b'], ['a']],
  ['SELECT id FROM accounts WHERE id = (SELECT id FROM accounts ORDER BY id LIMIT 1)', [], ['a']],
  ["SELECT id FROM accounts WHERE note ->> '$.to' IN (?, 'x')", ['b'], ['a']],
  ["SELECT id FROM accounts WHERE note ->> '$.to' = ? AND note ->> '$.n' = 2", ['b'], ['a']],
  ["SELECT id FROM accounts WHERE CONCAT(note ->> '$.to', id) LIKE 'ba%'", [], ['a']],
  ['SELECT id FROM accounts WHERE CONCAT(id, balance) = ?', ['a100'], ['a']],
  ['WITH rich AS (SELECT id FROM accounts) SELECT COUNT(*) FROM rich', [], [2]],
  ['UPDATE accounts SET balance = balance', [], 2],
  ['UPDATE accounts SET balance = 0, note = NULL ORDER BY id LIMIT ?', [1], 1],
  [
    'UPDATE accounts SET balance = 0 WHERE id IN (SELECT id FROM (SELECT id FROM accounts LIMIT 1) AS few)',
    [],
    1,
  ],
  ['DELETE FROM accounts WHERE NOT EXISTS (SELECT 1 FROM marks WHERE name = accounts.id)', [], 2],
  ["INSERT INTO jobs (status) SELECT 'NEW' WHERE NOT EXISTS (SELECT 1 FROM jobs)", [], 1],
  ['INSERT INTO jobs (status) VALUES ?', [[['A'], ['B']]], 2],
];

/** SQL, and a part of the advice. */
const UNPORTABLE = [
  ["INSERT IGNORE INTO jobs (status) VALUES ('A')", 'catch DuplicateKeyError'],
  ["INSERT INTO jobs (status) VALUES ('A') ON CONFLICT DO NOTHING", 'catch DuplicateKeyError'],
  ["INSERT INTO jobs SET status = 'A'", 'VALUES (?, ?)'],
  ['DELETE FROM jobs RETURNING id', 'affectedRows'],
  ["SELECT id || 'x' FROM accounts", 'CONCAT'],
  ['SELECT NOW()', 'Date.now()'],
  ['SELECT SLEEP(5)', 'context.sleep'],
  ["SELECT GET_LOCK('relay', 0)", 'FOR UPDATE'],
  ['SELECT id FROM jobs LOCK IN SHARE MODE', 'FOR SHARE'],
  ["UPDATE jobs SET status = 'A' WHERE id = (SELECT MIN(id) FROM jobs)", 'SELECT the ids first'],
  ['delete from jobs where (exists (select 1 from jobs j where j.id > 1))', 'SELECT the ids first'],
  ['SELECT * FROM jobs WHERE id IN (SELECT id FROM jobs LIMIT 1)', 'LIMIT inside IN'],
  ['SELECT * FROM (SELECT id FROM jobs FOR UPDATE) AS j', 'locking subquery'],
  ['SELECT * FROM (SELECT id FROM jobs) WHERE id = 1', 'AS name'],
  ["UPDATE jobs JOIN marks ON name = status SET status = 'A'", 'subquery on the other table'],
  ['UPDATE jobs SET status = name FROM marks', 'subquery on the other table'],
  ['SELECT MIN(balance, ABS(5)) FROM accounts', 'LEAST(a, b)'],
  ['SELECT max(1, 2)', 'GREATEST(a, b)'],
  ['SELECT id FROM accounts WHERE id = "a"', 'single-quotes'],
  ["SELECT note -> '$.to' FROM accounts", "->> '$.field'"],
  ["SELECT note ->> 'to' FROM accounts", "->> '$.field'"],
  ["SELECT JSON_UNQUOTE(JSON_EXTRACT(note, '$.to')) FROM accounts", "->> '$.field'"],
  ['SELECT CAST(id AS INTEGER) FROM accounts', 'AS SIGNED'],
  ["SELECT id FROM accounts WHERE note IS NOT 'x'", 'IS NULL'],
  ['SELECT id FROM accounts WHERE id = $1', 'Write ?'],
  ['SELECT id FROM accounts WHERE balance == 1', 'Use =.'],
  ['SELECT 1; SELECT 2', 'one statement'],
  ['COMMIT', 'db.transaction()'],
  ['DROP TABLE jobs', 'schema is fixed'],
  ['SELECT * FROM nowhere', 'nowhere'],
  ['SELECT nothing_here FROM jobs', 'nothing_here'],
  ["UPDATE jobs SET status 'A'", 'syntax error'],
  ["INSERT INTO accounts (id) VALUES ('c')", 'balance'],
  ['UPDATE accounts SET balance = NULL', 'balance'],
];

describeEngines((run) => {
  test.each(PORTABLE)('runs %s', (sql, params, expected) =>
    run(async ({ db }) => {
      await db.execute(JSON_NOTE);
      const found = Array.isArray(expected)
        ? (await db.query(sql, params)).map((row) => Object.values(row)[0])
        : (await db.execute(sql, params)).affectedRows;
      expect(found).toEqual(expected);
    }),
  );

  test.each(UNPORTABLE)('ends the run over %s', async (sql, advice) => {
    const message = await outcome(run(({ db }) => db.query(sql).catch(() => {})));
    expect(message).toMatch(/^Bad SQL: /);
    expect(message).toContain(advice);
    expect(message).not.toMatch(/txlings_|@changes/);
  });

  test.each(["'; DELETE FROM accounts; --", 'a\\', "\\'", '?$&', 'é😀\n\0"', ''])(
    'text stays text: %j',
    (note) =>
      run(async ({ db, record }) => {
        await db.execute('UPDATE accounts SET note = ? WHERE id = ?', [note, 'b']);
        const row = { id: 'b', balance: 100, note };
        expect(await db.query('SELECT * FROM accounts WHERE note = ?', [note])).toEqual([row]);
        expect(record.changes.at(-1).after).toEqual(row);
      }),
  );

  test('text sorts by bytes', () =>
    run(async ({ db }) => {
      for (const name of ['é', 'a ', 'a', 'e', 'B', 'A']) await mark(db, name);
      expect(await marks(db)).toEqual(['A', 'B', 'a', 'a ', 'e', 'é']);
    }));

  describe('the record', () => {
    test('has each committed change, with the row before and after', () =>
      run(async ({ db, record }) => {
        const { insertId } = await db.execute("INSERT INTO jobs (status) VALUES ('A'), ('B')");
        await db.execute("UPDATE jobs SET status = 'B'");
        await db.execute('DELETE FROM jobs WHERE id = 2');
        await mark(db, 'x');
        const job = (id, status) => ({ id, status });
        expect(insertId).toBe(1);
        expect(
          record.changes.slice(2).map(({ at, key, before, after }) => [at, key, before, after]),
        ).toEqual([
          [1, '1', null, job(1, 'A')],
          [1, '2', null, job(2, 'B')],
          [2, '1', job(1, 'A'), job(1, 'B')],
          [3, '2', job(2, 'B'), null],
          [4, 'mark/x', null, { kind: 'mark', name: 'x' }],
        ]);
      }));

    test('has no part of a refused statement, in a transaction or alone', () =>
      run(
        async ({ db, record }) => {
          const emptyBoth = (on) => outcome(on.execute('UPDATE accounts SET balance = 0'));
          expect(await emptyBoth(db)).toBe('DatabaseError');
          expect(await db.transaction((tx) => pay(tx, 'a').then(() => emptyBoth(tx)))).toBe(
            'DatabaseError',
          );
          expect([await balances(db), record.changes.length]).toEqual([[101, 100], 3]);
        },
        { refuses: ({ key }) => key === 'b' },
      ));
  });
});

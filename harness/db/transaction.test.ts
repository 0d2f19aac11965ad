import { describe, expect, test } from 'vitest';
import { describeEngines, fail, mark, marks, outcome } from '../../checks/support/database.ts';
import { DeadlockError } from '../service-api/errors.ts';

const PHASES = ['afterCompletion', 'afterRollback', 'afterCommit', 'beforeCommit'];
const atCommit = (kind) => ({ faults: [{ kind, operation: 'commit', occurrence: 1 }] });

/** Added in reverse, so that the order of the log comes from the phases. */
function logHooks(tx, log) {
  for (const phase of PHASES) {
    tx[phase]((end) => log.push(phase === 'afterCompletion' ? `${phase} ${end}` : phase));
  }
}

const loggedErrors = (record) =>
  record.events.filter(({ kind }) => kind === 'error').map(({ text }) => text);

describeEngines((run, engine) => {
  test('nobody sees a write before its commit', () =>
    run(async ({ db }) => {
      const seen = await db.transaction(async (tx) => {
        await mark(tx, 'x');
        return [await marks(tx), await marks(db)];
      });
      expect([...seen, await marks(db)]).toEqual([['x'], [], ['x']]);
    }));

  test('a statement and a COMMIT cost 1 ms, and BEGIN nothing', () =>
    run(async ({ db, now }) => {
      await db.transaction((tx) => mark(tx, 'x'));
      expect(now()).toBe(2);
    }));

  const isAborting = engine === 'postgres';
  const duplicate = (on) => on.execute("INSERT INTO marks VALUES ('mark', 'y'), ('mark', 'x')");
  const nested = { propagation: 'nested' };
  const caveats = (record) => record.events.flatMap(({ caveats = [] }) => caveats);

  test.each([
    ['a duplicate key', duplicate, {}],
    [
      'an injected failure',
      (tx) => mark(tx, 'y'),
      { faults: [{ kind: 'fail', operation: 'insert.marks', occurrence: 2 }] },
    ],
    ['a refused write', (tx) => mark(tx, 'y'), { refuses: ({ key }) => key === 'mark/y' }],
  ])(
    `%s ${isAborting ? 'aborts the transaction' : 'undoes one statement, with a caveat'}`,
    (_, failing, choices) =>
      run(async ({ db, record }) => {
        const log = [];
        const done = db.transaction(async (tx) => {
          logHooks(tx, log);
          await mark(tx, 'x');
          expect(await outcome(failing(tx))).toMatch(/^(?:DuplicateKey|Database)Error$/);
          log.push(await outcome(mark(tx, 'z')));
        });
        const aborted = 'TransactionAbortedError';

        expect([await outcome(done), log, await marks(db), caveats(record)]).toEqual(
          isAborting
            ? [
                aborted,
                [aborted, 'beforeCommit', 'afterRollback', 'afterCompletion rolled-back'],
                [],
                ['failed-in-transaction'],
              ]
            : [
                'ok',
                ['ok', 'beforeCommit', 'afterCommit', 'afterCompletion committed'],
                ['x', 'z'],
                ['failed-in-transaction'],
              ],
        );
        expect(record.changes.filter(({ table }) => table === 'marks')).toHaveLength(
          isAborting ? 0 : 2,
        );
      }, choices),
  );

  test('a failure that passes through a savepoint, or ends the transaction, has no caveat', () =>
    run(async ({ db, record }) => {
      await db.transaction(async (tx) => {
        await mark(tx, 'x');
        expect(await outcome(tx.transaction(duplicate, nested))).toBe('DuplicateKeyError');
        await mark(tx, 'z');
      });
      await outcome(db.transaction((tx) => Promise.all([duplicate(tx), mark(tx, 'queued')])));
      await outcome(duplicate(db));
      expect([await marks(db), caveats(record)]).toEqual([['x', 'z'], []]);
    }));

  test('a failure that is caught under a savepoint costs PostgreSQL that scope alone', () =>
    run(async ({ db, record }) => {
      const inner = (tx) => mark(tx, 'inner').then(() => outcome(duplicate(tx)));
      const end = await db.transaction(async (tx) => {
        await mark(tx, 'x');
        return outcome(tx.transaction(inner, nested));
      });
      expect([end, await marks(db), caveats(record).length]).toEqual(
        isAborting ? ['TransactionAbortedError', ['x'], 1] : ['ok', ['inner', 'x'], 1],
      );
    }));

  test.each([
    ['begin', 'begin broke'],
    ['commit', 'CommitUnknownError'],
    ['rollback', 'boom'],
  ])('when %s fails, the first error surfaces and no connection leaks', (verb, error) => {
    let connections = 0;
    const tamper = (connection) => {
      if (++connections === 1) connection[verb] = async () => fail(`${verb} broke`);
    };
    return run(
      async ({ db }) => {
        const broken = db.transaction(async (tx) => {
          await mark(tx, 'lost');
          if (verb === 'rollback') fail();
        });
        expect(await outcome(broken)).toBe(error);
        await db.transaction((tx) => mark(tx, 'next'));
        expect([await marks(db), connections]).toEqual([['next'], 2]);
      },
      { pool: 1, tamper },
    );
  });

  test('a branch that outlives the rollback cannot write', () =>
    run(async ({ db, sleep }) => {
      let late: Promise<unknown>;
      const both = db.transaction((tx) => {
        late = sleep(100).then(() => mark(tx, 'late'));
        return Promise.all([mark(tx, 'early').then(() => fail()), late]);
      });
      expect([await outcome(both), await outcome(late)]).toEqual(['boom', 'TransactionStateError']);
      expect(await marks(db)).toEqual([]);
    }));

  describe('hooks', () => {
    test.each([
      ['a commit', {}, 'ok', ['beforeCommit', 'afterCommit', 'afterCompletion committed'], ['x']],
      ['a rollback', {}, 'boom', ['afterRollback', 'afterCompletion rolled-back'], []],
      [
        'a lost COMMIT',
        atCommit('commit-lost'),
        'CommitUnknownError',
        ['beforeCommit', 'afterCompletion unknown'],
        [],
      ],
      [
        'a lost reply to COMMIT',
        atCommit('commit-unknown'),
        'CommitUnknownError',
        ['beforeCommit', 'afterCompletion unknown'],
        ['x'],
      ],
    ])('run in order at %s, and never in the next transaction', (_, choices, end, order, rows) =>
      run(
        async ({ db }) => {
          const log = [];
          const first = db.transaction(async (tx) => {
            logHooks(tx, log);
            await mark(tx, 'x');
            if (end === 'boom') fail();
          });
          expect(await outcome(first)).toBe(end);
          expect(await db.transaction(marks)).toEqual(rows);
          expect(log).toEqual(order);
        },
        { pool: 1, ...choices },
      ),
    );

    test.each([
      ['beforeCommit', 'boom', [], 0],
      ['afterCommit', 'boom', ['x'], 0],
      ['afterCompletion', 'ok', ['x'], 1],
    ])('a throw in %s gives "%s"', (phase, end, rows, logged) =>
      run(async ({ db, record }) => {
        const done = db.transaction(async (tx) => {
          tx[phase](() => fail());
          await mark(tx, 'x');
        });
        expect([await outcome(done), await marks(db)]).toEqual([end, rows]);
        expect(loggedErrors(record)).toHaveLength(logged);
      }),
    );

    test("a hook's deadlock does not read as the transaction's, and a second hook's error is logged", () =>
      run(async ({ db, record }) => {
        const cause = new DeadlockError('in the hook');
        const done = db.transaction(async (tx) => {
          tx.afterCommit(() => Promise.reject(cause));
          tx.afterCommit(() => fail('second'));
          await mark(tx, 'x');
        });
        await expect(done).rejects.toMatchObject({ name: 'AfterCommitError', cause });
        expect([await marks(db), loggedErrors(record)]).toEqual([
          ['x'],
          ['afterCommit hook threw Error: second'],
        ]);
      }));

    test('a throw in afterRollback does not hide the first error', () =>
      run(async ({ db, record }) => {
        const done = db.transaction(async (tx) => {
          tx.afterRollback(() => fail('second'));
          fail('first');
        });
        expect(await outcome(done)).toBe('first');
        expect(loggedErrors(record)).toEqual(['afterRollback hook threw Error: second']);
      }));

    test('after the commit the connection is still held, and tx takes no statement', () =>
      run(
        async ({ db }) => {
          const ends = [];
          await db.transaction(async (tx) => {
            tx.beforeCommit(() => mark(tx, 'before'));
            tx.afterCommit(async () => ends.push(await outcome(mark(tx, 'after'))));
            tx.afterCompletion(async () => ends.push(await outcome(marks(db))));
          });
          expect(ends).toEqual(['TransactionStateError', 'PoolTimeoutError']);
          expect(await marks(db)).toEqual(['before']);
        },
        { pool: 1 },
      ));

    test('of a rolled-back savepoint do not run', () =>
      run(async ({ db }) => {
        const log = [];
        const inner = async (tx) => {
          logHooks(tx, log);
          fail();
        };
        await db.transaction(async (tx) => {
          tx.afterCommit(() => log.push('outer'));
          await outcome(tx.transaction(inner, { propagation: 'nested' }));
        });
        expect(log).toEqual(['outer']);
      }));
  });

  describe('listeners', () => {
    const event = { type: 'placed', payload: 1 };

    test.each([
      ['ok', ['published', 'before-commit with tx', 'after-commit', 'after-completion']],
      ['boom', ['published', 'after-rollback', 'after-completion']],
    ])('hear their phases of a transaction that ends in "%s"', (end, heard) =>
      run(async ({ db, events }) => {
        const log = [];
        events.on('other', async () => log.push('other'));
        for (const phase of ['after-completion', 'after-rollback', undefined, 'before-commit']) {
          const name = phase ?? 'after-commit';
          events.on('placed', async (_, tx) => log.push(tx ? `${name} with tx` : name), { phase });
        }
        const done = db.transaction(async (tx) => {
          await events.publish(tx, event);
          log.push('published');
          if (end === 'boom') fail();
        });
        expect([await outcome(done), log]).toEqual([end, heard]);
      }),
    );

    test.each([
      ['before-commit', 'boom', [], []],
      ['after-commit', 'ok', ['x'], ['after-commit listener threw Error: boom']],
    ])('a throw in %s gives "%s"', (phase, end, rows, logged) =>
      run(async ({ db, events, record }) => {
        events.on('placed', async () => fail(), { phase });
        const done = db.transaction((tx) => mark(tx, 'x').then(() => events.publish(tx, event)));
        expect([await outcome(done), await marks(db)]).toEqual([end, rows]);
        expect(loggedErrors(record)).toEqual(logged);
      }),
    );

    test('outside a transaction hear nothing unless they opt in', () =>
      run(async ({ db, events }) => {
        const log = [];
        events.on('placed', async () => log.push('default'));
        events.on('placed', async () => log.push('opted in'), { outsideTransaction: true });
        await events.publish(db, event);
        expect(log).toEqual(['opted in']);
      }));
  });
});

import { expect, test } from 'vitest';
import { describeEngines, fail, mark, marks, outcome } from '../../checks/support/database.ts';

const REFUSED = 'TransactionStateError';

describeEngines((run, _, hasRowLocks) => {
  /** The inner scope writes, and throws if told to. */
  const scope = (on, propagation, throws = false) =>
    outcome(
      on.transaction((tx) => mark(tx, 'inner').then(() => throws && fail()), { propagation }),
    );

  test.each([
    ['required', 'boom', []],
    ['requires-new', 'boom', []],
    ['nested', 'boom', []],
    ['supports', 'boom', ['inner']],
    ['mandatory', REFUSED, []],
    ['not-supported', 'boom', ['inner']],
    ['never', 'boom', ['inner']],
  ])('%s outside a transaction: writes and throws', (mode, end, rows) =>
    run(async ({ db }) => {
      expect([await scope(db, mode, true), await marks(db)]).toEqual([end, rows]);
    }),
  );

  test.each([
    ['required', 'ok', []],
    ['requires-new', 'ok', ['inner']],
    ['nested', 'ok', []],
    ['supports', 'ok', []],
    ['mandatory', 'ok', []],
    ['not-supported', 'ok', ['inner']],
    ['never', REFUSED, []],
  ])('%s inside a transaction that then rolls back', (mode, end, rows) =>
    run(async ({ db }) => {
      const outer = db.transaction(async (tx) => fail(await scope(tx, mode)));
      expect([await outcome(outer), await marks(db)]).toEqual([end, rows]);
    }),
  );

  test.each([
    ['required', 'RollbackOnlyError', []],
    ['requires-new', 'ok', ['outer']],
    ['nested', 'ok', ['outer']],
    ['supports', 'RollbackOnlyError', []],
    ['mandatory', 'RollbackOnlyError', []],
    ['not-supported', 'ok', ['inner', 'outer']],
    ['never', 'ok', ['outer']],
  ])('%s inside a transaction that catches its failure', (mode, end, rows) =>
    run(async ({ db }) => {
      const outer = db.transaction((tx) => scope(tx, mode, true).then(() => mark(tx, 'outer')));
      expect([await outcome(outer), await marks(db)]).toEqual([end, rows]);
    }),
  );

  test('a savepoint contains the failure of a scope that joined it', () =>
    run(async ({ db }) => {
      await db.transaction(async (tx) => {
        await mark(tx, 'outer');
        const nested = tx.transaction((inner) => scope(inner, 'required', true), {
          propagation: 'nested',
        });
        expect(await outcome(nested)).toBe('RollbackOnlyError');
      });
      expect(await marks(db)).toEqual(['outer']);
    }));

  test('the timeline shows a rollback to a savepoint', () =>
    run(async ({ db, record }) => {
      await db.transaction((tx) => scope(tx, 'nested').then(() => scope(tx, 'nested', true)));
      const notes = record.events.filter(({ type }) => type === 'note');
      expect(notes.map(({ text }) => text)).toEqual(['ROLLBACK TO SAVEPOINT']);
    }));

  test('requires-new starves a pool of N under N requests', () =>
    run(
      async ({ db }) => {
        const request = () =>
          db.transaction((tx) => marks(tx).then(() => scope(tx, 'requires-new')));
        const ends = await Promise.all([request(), request(), request()]);
        expect(ends).toEqual(Array(3).fill('PoolTimeoutError'));
      },
      { pool: 3 },
    ));

  test("requires-new after a write meets SQLite's single writer, and does not hang", () =>
    run(async ({ db, now }) => {
      const end = await db.transaction((tx) =>
        mark(tx, 'outer').then(() => scope(tx, 'requires-new')),
      );
      expect([end, now(), await marks(db)]).toEqual(
        hasRowLocks ? ['ok', 4, ['inner', 'outer']] : ['LockTimeoutError', 50_004, ['outer']],
      );
    }));
});

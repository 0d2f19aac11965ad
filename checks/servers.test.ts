import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { measure } from '../harness/analysis/metrics.ts';
import { rejectionFault } from '../harness/authoring/audit.ts';
import { specimensOf } from '../harness/authoring/specimens.ts';
import { useWorkbench } from '../harness/authoring/vitest-bench.ts';
import { expectPassed } from '../harness/authoring/vitest-tests.ts';
import { codePath, lessonNames, loadLesson } from '../harness/catalog/catalog.ts';
import { grade } from '../harness/grader/grade.ts';
import { findViolation } from '../harness/record/rule.ts';
import { tableRows } from '../harness/record/tables.ts';
import { describeServers } from './support/servers.ts';

const sqlite = useWorkbench('sqlite', 2);

/** Searching a later lesson takes minutes for each file on a server. */
const LAST_SEARCHED = 8;

const statuses = ({ checks }) =>
  checks.filter(({ id }) => id !== 'late-commit').map(({ id, status }) => `${id} ${status}`);

/** Not latencies or peaks: writers that queue on SQLite may overlap on a server. */
function counts(record) {
  const { ok, failed, poolTimeouts, mismatchKinds, states, outboxDepth } = measure(record);
  return { ok, failed, poolTimeouts, mismatchKinds, states, outboxDepth };
}

/** A lesson that the crash tester grades runs on PostgreSQL, whatever engine is asked for. */
const shopLessons = lessonNames().filter(({ crashTest }) => !crashTest);

const hidden = lessonNames().flatMap((name) =>
  specimensOf(name, 'wrong-on-mysql').map((specimen) => ({ ...specimen, folder: name.folder })),
);

test.each(hidden)('$folder: SQLite hides $name', async ({ folder, file }) => {
  const verdict = await sqlite.grade(folder, file);
  expectPassed(verdict);
  expect(verdict.serialised).toBe(true);
});

describeServers((engine) => {
  const server = useWorkbench(engine, 2);
  /** With the verdict that it gets on this server. */
  const specimens = (name, ...kinds) =>
    kinds
      .flatMap((kind) => specimensOf(name, kind))
      .filter(({ needsDeep }) => !needsDeep)
      .filter(({ isRefusedByMysql }) => engine !== 'mysql' || !isRefusedByMysql)
      .map((it) => (engine === 'postgres' ? { ...it, ...it.onPostgres } : it));

  test('in lesson 6, requires-new after a write serves a lone order', async () => {
    const file = fileURLToPath(
      new URL('06-propagation/wrong/audit-after-a-write.ts', import.meta.url),
    );
    const record = await server.lab('propagation', file, { requests: 1 });
    expect([measure(record).ok, tableRows(record, 'audit').length]).toEqual([1, 1]);
  });

  describe.each(shopLessons)('$folder', (name) => {
    const { folder } = name;
    const isLong = name.number > LAST_SEARCHED;
    const all = specimens(name, 'right', 'wrong', 'wrong-on-mysql');

    test('the starter fails the same checks', async () => {
      const verdict = await server.grade(folder, 'starter');
      expect(verdict.passed).toBe(false);
      expect(statuses(verdict)).toEqual(statuses(await sqlite.grade(folder, 'starter')));
    });

    async function gradeBriefly(file, { searched = !isLong } = {}) {
      const lesson = await loadLesson(name);
      const checks = (await lesson.loadChecks()).flatMap((check) => {
        if (!check.last) return check;
        return searched ? { ...check, body: ({ search }) => search({}) } : [];
      });
      const shorter = { ...lesson, loadChecks: async () => checks };
      return (await grade(server.workbench(), shorter, file, { seed: 1 })).verdict;
    }

    test('the solution passes the scripted checks', async () => {
      const verdict = await gradeBriefly(codePath(name, 'solution'), { searched: false });
      expectPassed(verdict);
      expect(verdict.notes).toBeUndefined();
    });

    // The search of lesson 3 is the one that a run without these repeats still makes on each server.
    test.skipIf(isLong)(
      `${name.number === 3 ? '' : 'as on SQLite: '}the solution passes the search`,
      async () => {
        const verdict = await server.grade(folder, codePath(name, 'solution'));
        expectPassed(verdict);
        expect(verdict.notes).toBeUndefined();
      },
    );

    test.each(all.filter((it) => !it.rejectedBy))(
      'as on SQLite: accepts right/$name',
      async ({ file }) => {
        expectPassed(await gradeBriefly(file));
      },
    );

    /** A search takes minutes on a server, so the schedule that fails on SQLite is tried first. */
    async function failureOf({ file, rejectedBy }) {
      const found = rejectedBy === 'search' && (await sqlite.attempt(folder, file, rejectedBy));
      if (found.failure) {
        const lesson = await loadLesson(name);
        const workbench = server.workbench();
        const record = await workbench.run(
          await workbench.prepare(lesson, file),
          found.record.scenario,
        );
        const violation = findViolation(record, lesson.invariants);
        if (violation) return { harm: violation.harm, rule: violation.invariant.id };
      }
      return (await server.attempt(folder, file, rejectedBy)).failure;
    }

    const dependent = new Set(specimensOf(name, 'wrong-on-mysql').map(({ file }) => file));
    const wrong = all
      .filter((it) => it.rejectedBy)
      .map((it) => ({
        ...it,
        where:
          dependent.has(it.file) || (engine === 'postgres' && it.onPostgres)
            ? 'only here'
            : 'as on SQLite',
      }));

    // One failing check decides a verdict, and running all those before it would take an hour.
    for (const specimen of wrong) {
      test(`${specimen.where}: ${specimen.rejectedBy} rejects ${specimen.name}`, async () => {
        expect(rejectionFault(await failureOf(specimen), specimen)).toBeUndefined();
      });
    }

    test.each(['off', 'db-fail', 'ext-fail'])(
      'the lab counts the same: chaos=%s',
      async (chaos) => {
        const scenario = { chaos, duration: chaos === 'off' ? undefined : 30_000 };
        expect(counts(await server.lab(folder, 'starter', scenario))).toEqual(
          counts(await sqlite.lab(folder, 'starter', scenario)),
        );
      },
    );
  });
});

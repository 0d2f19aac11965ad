import { fault, measure, testLesson } from 'txlings/lesson';
import { describe, expect, test } from 'vitest';
import lesson from './lesson.ts';

describe('where a pass takes minutes:', async () => {
  const bench = await testLesson(import.meta.url, { starterHarm: /^5 kettles cannot be sold/ });

  async function lab(code, scenario) {
    const record = await bench.lab('choreography', code, scenario);
    const figures = lesson.figures(record).map(({ label, value }) => [label, value]);
    return { ...measure(record), ...Object.fromEntries(figures) };
  }

  test('a backlog alone times out 120 good orders, and loses nothing', async () => {
    expect(await lab('solution', { requests: 300 })).toMatchObject({
      states: { CONFIRMED: 165, CANCELLED: 15 + 120 },
      mismatches: 0,
      'missing units': 0,
    });
  });

  test('the supplied relay makes no storm of copies while its DELETE fails', async () => {
    const faults = [{ ...fault('fail', 'delete.outbox'), lastsMs: 600_000 }];
    const { events } = await bench.lab('choreography', 'solution', {
      requests: 1,
      chaos: 'db-fail',
      faults,
      duration: 120_000,
    });
    // Each of the three relays tries once in 20 s.
    const deletes = events.filter(({ operation }) => operation === 'delete.outbox');
    expect(deletes.length).toBeGreaterThan(3);
    expect(deletes.length).toBeLessThanOrEqual(3 * 6);
  });

  test('a buyer is refused the last unit while it is held for a card that is declined', async () => {
    const { states } = await lab('solution', {
      requests: 4,
      declined: [1],
      settings: { stock: 1 },
    });
    expect(states).toMatchObject({ CONFIRMED: 2, CANCELLED: 2 });
  });
});

import type { RunRecord } from '../record/record.ts';
import { isOutstanding, tableRows } from '../record/tables.ts';
import { levelOf, peak } from './levels.ts';
import { staysIn } from './signals.ts';

export interface OutboxFigures {
  /** Rows neither DONE nor DEAD at the end. */
  depth: number;
  peakDepth: number;
  /** The longest that a row stayed so, or had by the end. */
  oldestAgeMs: number;
  /** Provider calls that repeat an earlier call's operation and key. */
  retries: number;
  deadLetters: number;
}

/** Nothing for a run that never wrote to an outbox. */
export function outboxFigures(record: RunRecord): OutboxFigures | undefined {
  if (!record.changes.some(({ table }) => table === 'outbox')) return undefined;
  const rows = tableRows(record, 'outbox');
  const stays = staysIn(record, 'outbox', isOutstanding);
  // Counted at the provider's door, because `attempts` holds whatever the service writes there.
  const calls = record.events.flatMap((event) =>
    event.type === 'call' && event.key !== undefined ? `${event.operation} ${event.key}` : [],
  );
  return {
    depth: rows.filter(isOutstanding).length,
    peakDepth: peak(levelOf(stays)),
    oldestAgeMs: Math.round(
      stays.reduce((oldest, [from, to = record.endedAt]) => Math.max(oldest, to - from), 0),
    ),
    retries: calls.length - new Set(calls).size,
    deadLetters: rows.filter(({ status }) => status === 'DEAD').length,
  };
}

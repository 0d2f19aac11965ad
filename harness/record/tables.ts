import type { Row, RunRecord } from './record.ts';

/** A table's committed rows, at the end of the run or at `time`. Default: in every service. */
export function tableRows(
  { changes }: RunRecord,
  table: string,
  { service, time = Infinity }: { service?: string; time?: number } = {},
): Row[] {
  const rows = new Map<string, Row>();
  for (const change of changes) {
    if (change.at > time) break;
    if (change.table !== table || (service && change.service !== service)) continue;
    const key = `${change.service}/${change.key}`;
    if (change.after) rows.set(key, change.after);
    else rows.delete(key);
  }
  return [...rows.values()];
}

export function isOutstanding(outboxRow: Row | null): boolean {
  return outboxRow !== null && outboxRow.status !== 'DONE' && outboxRow.status !== 'DEAD';
}

import type { Statement, StatementResult } from '../engine.ts';
import { lockingSelectsIn, namesReadBy } from '../sql/reads.ts';

/**
 * Watches for a run that SQLite's write lock makes safer than row locks would: writers had to take
 * turns, and one of them, in its turn, looked at a table that changes. Even FOR UPDATE counts,
 * since it may lock the wrong row, or none. A false alarm costs only time.
 */
export class HiddenRaces {
  private hasWaited = false;
  private readonly written = new Set<string>();
  private readonly consulted = new Set<string>();
  /** The tables in which an UPDATE or DELETE of the lock's holder matched no row. */
  private readonly missed = new Set<string>();

  constructor(private readonly onFound?: () => void) {}

  sawWait(): void {
    this.hasWaited = true;
    this.review();
  }

  sawUnderLock(statement: Statement, result: StatementResult): void {
    if (!this.onFound) return;
    for (const { table } of result.changes) this.written.add(table.toLowerCase());
    if (!isClaim(statement)) {
      for (const name of namesReadBy(statement.sql)) this.consulted.add(name);
    }
    const { operation, writes } = statement;
    if (writes && (result.affectedRows === 0 || this.missed.size > 0)) {
      const [verb, table = ''] = operation.split('.');
      if (verb === 'insert' && this.missed.has(table)) this.consulted.add(table);
      if (verb !== 'insert' && result.affectedRows === 0) this.missed.add(table);
    }
    this.review();
  }

  sawRelease(): void {
    if (this.missed.size > 0) this.missed.clear();
  }

  private review(): void {
    if (!this.hasWaited) return;
    for (const table of this.consulted) if (this.written.has(table)) this.onFound?.();
  }
}

/** It expects to miss the rows that others have, and locks those that it takes. */
function isClaim({ sql, locks }: Statement): boolean {
  return locks && lockingSelectsIn(sql).some(({ whenLocked }) => whenLocked === 'skip');
}

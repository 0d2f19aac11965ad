import type { Statement, StatementResult } from '../engine.ts';
import { namesReadBy } from '../sql/reads.ts';

/**
 * Watches for a run that SQLite's write lock makes safer than row locks would: writers had to take
 * turns, and one of them, in its turn, saw something that row locks would let others change.
 * A false alarm costs only time.
 */
export class HiddenRaces {
  private hasWaited = false;
  private readonly changed = new Set<string>();
  private readonly insertedInto = new Set<string>();
  private readonly readUnlocked = new Set<string>();
  private readonly readLocked = new Set<string>();
  /** FOR UPDATE keeps the rows that it found as they are, but keeps no new row out of a list. */
  private readonly listed = new Set<string>();
  /** The tables in which an UPDATE or DELETE of the lock's holder matched no row. */
  private readonly missed = new Set<string>();

  constructor(private readonly onFound?: () => void) {}

  sawWait(): void {
    this.hasWaited = true;
    this.review();
  }

  sawUnderLock(statement: Statement, result: StatementResult): void {
    if (!this.onFound) return;
    for (const { table, before } of result.changes) {
      this.changed.add(table.toLowerCase());
      if (!before) this.insertedInto.add(table.toLowerCase());
    }
    if (!isClaim(statement)) {
      const tables = locksAllItFound(statement, result) ? this.readLocked : this.readUnlocked;
      for (const name of namesReadBy(statement.sql)) {
        tables.add(name);
        if (result.rows.length > 1 || /\b(?:LIMIT|COUNT)\b/i.test(statement.sql))
          this.listed.add(name);
      }
    }
    const { operation, writes } = statement;
    if (writes && (result.affectedRows === 0 || this.missed.size > 0)) {
      const [verb, table = ''] = operation.split('.');
      if (verb === 'insert' && this.missed.has(table)) this.readUnlocked.add(table);
      if (verb !== 'insert' && result.affectedRows === 0) this.missed.add(table);
    }
    this.review();
  }

  /** A server then frees the locks that were taken since the savepoint. */
  sawSavepointUndone(): void {
    for (const table of this.readLocked) this.readUnlocked.add(table);
    this.review();
  }

  sawRelease(): void {
    if (this.missed.size > 0) this.missed.clear();
  }

  private review(): void {
    if (!this.hasWaited) return;
    for (const table of this.readUnlocked) if (this.changed.has(table)) this.onFound?.();
    for (const table of this.listed) if (this.insertedInto.has(table)) this.onFound?.();
  }
}

/** It takes the next few rows of a queue, and expects to miss those that others have. */
function isClaim({ sql, locks }: Statement): boolean {
  return locks && /\bLIMIT\b/i.test(sql) && /\bSKIP\s+LOCKED\b/i.test(sql);
}

function locksAllItFound({ sql, locks }: Statement, { rows }: StatementResult): boolean {
  return locks && rows.length > 0 && !/\b(?:SHARE|OF|SKIP|NOWAIT)\b|\(\s*SELECT\b/i.test(sql);
}

import pg from 'pg';
import type { Settings, Wire } from '../../db/postgres/wire.ts';
import { SEES_ALL } from './catalog.ts';
import type { Guard } from './guard/guard.ts';
import { connect, type Login } from './login.ts';
import type { Condition, ShortAnswer } from './protocol.ts';
import { sessionSettings } from './settings.ts';
import { mayHaveTimeWords, TimeWords } from './time-words.ts';
import { settingTime, timestampAt } from './virtual-functions.ts';
import { virtualSql } from './virtual-sql.ts';

const FOR_RULES: Settings = {
  ...SEES_ALL,
  default_transaction_read_only: 'on',
  // Under SERIALIZABLE, a reader could make one of the service's transactions fail.
  default_transaction_isolation: 'read committed',
  // A rule never waits: whoever holds the lock cannot go on while the clock is held.
  lock_timeout: 1,
};
/** No statement of the same millisecond comes later. */
const LAST_MICROSECOND = 999;

/** A connection through which rules read what is committed. One call at a time. */
export class Reader {
  private time?: number;
  private isFrozen = false;

  private constructor(
    private readonly wire: Wire,
    private readonly guard: Guard,
  ) {}

  static async open(login: Login, name: string, settings: Settings, guard: Guard): Promise<Reader> {
    const wire = await connect(login, name, { ...sessionSettings(settings), ...FOR_RULES });
    return new Reader(wire, guard);
  }

  /** From now on it reads the rows and the clock as they are at this moment. */
  async freeze(): Promise<void> {
    await this.setClock();
    await this.wire.send(['BEGIN ISOLATION LEVEL REPEATABLE READ', 'SELECT', 'SAVEPOINT frozen']);
    this.isFrozen = true;
  }

  /** Rows have pg's own types. */
  async read(sql: string, values: unknown[] = []): Promise<unknown[]> {
    const query = { text: virtualSql(this.guard(sql)), values: [...values], types: pg.types };
    if (!this.isFrozen) await this.setClock();
    if (mayHaveTimeWords(sql, values)) {
      const words = new TimeWords(this.ask, this.isFrozen);
      query.text = await words.inSql(query.text);
      for (const [index, value] of values.entries())
        query.values[index] = (await words.inParameter(query.text, index + 1, value)) ?? value;
    }
    try {
      return (await this.wire.ask(query)).at(-1)?.rows ?? [];
    } finally {
      // That frees its locks, which the service must not wait for.
      if (this.isFrozen) await this.wire.send(['ROLLBACK TO frozen']);
    }
  }

  destroy(): void {
    this.wire.destroy();
  }

  private async setClock(): Promise<void> {
    const now = Date.now();
    if (now !== this.time)
      await this.wire.send(settingTime(timestampAt(now, LAST_MICROSECOND), false));
    this.time = now;
  }

  private readonly ask = (sql: string): Promise<ShortAnswer> =>
    this.wire.query(sql).then(
      (rows) => ({ values: rows.flatMap(Object.values) }),
      (error: Condition) => ({ values: [], error }),
    );
}

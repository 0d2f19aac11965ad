import pg from 'pg';
import type { Result, Settings, Wire } from '../../db/postgres/wire.ts';
import { SEES_ALL } from './catalog.ts';
import type { Guard } from './guard/guard.ts';
import { connect, type Login } from './login.ts';
import type { Condition, ShortAnswer } from './protocol.ts';
import type { ReadCache } from './read-cache.ts';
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
const MAX_PREFETCHED = 20;
/** A rule may change its rows, so they are kept as text. */
const AS_TEXT = { getTypeParser: () => String } as pg.CustomTypesConfig;

/** A connection through which rules read what is committed. One call at a time. */
export class Reader {
  /** Only for a reader that is never frozen. */
  cache?: ReadCache;
  /** The plain reads, with no values, since the database last changed. */
  private recent = new Set<string>();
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
    const areSimple = values.every((it) => typeof it === 'string' || Number.isFinite(it));
    if (areSimple && this.cache?.isPlain(sql, values))
      return rowsOf(await this.readPlain(query, this.cache.current()));
    // It may change a setting, and so what this session's reads find.
    this.cache?.invalidate();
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

  private async readPlain(
    { text, values = [] }: pg.QueryConfig,
    known: Map<string, Result>,
  ): Promise<Result> {
    const key = values.length > 0 ? JSON.stringify([text, values]) : text;
    if (values.length === 0) {
      if (!known.has(key) && this.recent.has(text)) await this.prefetch(known);
      if (this.recent.size < MAX_PREFETCHED) this.recent.add(text);
    }
    const result =
      known.get(key) ?? ((await this.wire.ask({ text, values, types: AS_TEXT }))[0] as Result);
    known.set(key, result);
    return result;
  }

  /** The rules will ask what they asked before, so one round trip serves them all. */
  private async prefetch(known: Map<string, Result>): Promise<void> {
    const texts = [...this.recent];
    this.recent.clear();
    // An error comes again when its own read is sent alone.
    const results = await this.wire
      .ask({ text: texts.join('\n;'), types: AS_TEXT })
      .catch(() => []);
    for (const [index, result] of results.entries()) known.set(texts[index] as string, result);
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

function rowsOf({ fields, rows }: Result): unknown[] {
  const types = new Map(fields.map(({ name, dataTypeID }) => [name, dataTypeID]));
  return rows.map((row) => {
    const parsed = [...types].map(([name, type]) => {
      const text = row[name];
      return [name, text === null ? null : pg.types.getTypeParser(type)(text)];
    });
    return Object.fromEntries(parsed);
  });
}

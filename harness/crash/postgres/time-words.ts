import { Body, message, type ShortAnswer, sized, typeOf } from './protocol.ts';
import { QUOTED, splitStatements } from './sql-text.ts';

// 'now' and 'today' are times where the server expects a time, and text anywhere else.

export const TIME_WORD = 'now(?:\\(\\))?|today|tomorrow|yesterday';

const IS_WORD = new RegExp(`^(?:${TIME_WORD})$`, 'i');
const HAS_WORD = new RegExp(`'(?:${TIME_WORD})'`, 'i');
const LITERAL_OR_PARAMETER = new RegExp(`${QUOTED.source}|\\$\\d+`, 'gi');
const DAYS: Record<string, number> = { yesterday: -1, today: 0, tomorrow: 1 };
const NO_TIME = "'txlings'";
const INVALID_TIME = '22007';

export function valueOfWord(word: string): string {
  const days = DAYS[word.toLowerCase()];
  return days === undefined ? 'txlings.now()' : `(txlings.now()::date + ${days})`;
}

export function mayHaveTimeWords(sql: string, values: unknown[] = []): boolean {
  return HAS_WORD.test(sql) || values.some((it) => typeof it === 'string' && IS_WORD.test(it));
}

/** Puts the virtual time in place of each word that one session would read as a time. */
export class TimeWords {
  constructor(
    private readonly ask: (sql: string) => Promise<ShortAnswer>,
    private readonly isInTransaction: boolean,
  ) {}

  async inSql(sql: string): Promise<string> {
    const parts = HAS_WORD.test(sql) ? splitStatements(sql) : [];
    let [done, end] = ['', 0];
    for (const { sql: one, offset } of parts) {
      for (const { 0: found, index } of one.matchAll(QUOTED)) {
        const trial = (): string => one.slice(0, index) + NO_TIME + one.slice(index + found.length);
        const time = found.startsWith("'") && (await this.timeOf(found.slice(1, -1), trial));
        if (!time) continue;
        done += `${sql.slice(end, offset + index)}'${time}'`;
        end = offset + index + found.length;
      }
    }
    return done + sql.slice(end);
  }

  /** The time that the value of `$place` stands for, if it does. */
  inParameter(sql: string, place: number, value: unknown): Promise<string | undefined> {
    const [{ sql: first = '' } = {}] = splitStatements(sql);
    return this.timeOf(String(value), () =>
      first.replace(LITERAL_OR_PARAMETER, (found) => (found === `$${place}` ? NO_TIME : found)),
    );
  }

  /** For a client's message. `bound` is the SQL to which a Bind gives values. */
  async inMessage(sent: Buffer, bound: string): Promise<Buffer> {
    const [type, body] = [typeOf(sent), new Body(sent)];
    if (type === 'Q') return message(type, await this.inSql(body.string()));
    if (type === 'P')
      return message(type, body.string(), await this.inSql(body.string()), body.take());
    if (type !== 'B') return sent;
    const [portal, name] = [body.string(), body.string()];
    const formats = body.list(() => body.take(2));
    const values = body.list(() => body.sized());
    const cells: Buffer[] = [];
    for (const [index, value] of values.entries())
      cells.push(sized((await this.inParameter(bound, index + 1, value)) ?? value));
    const counted = (items: Buffer[]): Buffer[] => [
      Buffer.from([items.length >> 8, items.length]),
      ...items,
    ];
    return message(type, portal, name, ...counted(formats), ...counted(cells), body.take());
  }

  /** `trial` is the statement with something in the word's place that no time can be read from. */
  private async timeOf(word: string, trial: () => string): Promise<string | undefined> {
    if (!IS_WORD.test(word)) return undefined;
    const { ask, isInTransaction } = this;
    if (isInTransaction) await ask('SAVEPOINT txlings_trial');
    const { error } = await ask(`PREPARE txlings_trial AS ${trial()}\n; DEALLOCATE txlings_trial`);
    if (isInTransaction) await ask('ROLLBACK TO txlings_trial; RELEASE txlings_trial');
    if (error?.code !== INVALID_TIME) return undefined;
    return (await ask(`SELECT ${valueOfWord(word)}::text`)).values[0];
  }
}

import type { Backend } from '../backend.ts';
import { guardFor, Overreach } from '../guard/guard.ts';
import type { Login } from '../login.ts';
import { message, type ShortAnswer, shortAnswerIn } from '../protocol.ts';
import { TimeWords } from '../time-words.ts';
import { virtualSql } from '../virtual-sql.ts';
import type { DumpAdapter } from './dump.ts';
import type { Line } from './files.ts';

const UNDEFINED_OBJECT = '42704';
const NO_PRIVILEGE = '42501';

export const ADMINISTRATOR_ADVICE =
  'On the server at POSTGRES_URL a test has only the rights of an ordinary role. Unset it, and the test gets a server of its own.';

/** Runs one file a statement at a time, as psql would. */
export async function loadScript(
  lines: Line[],
  backend: Backend,
  login: Login,
  adapter: DumpAdapter,
): Promise<void> {
  const guard = guardFor(login.confinement);
  let isInTransaction = false;
  async function ask(sql: string, data?: string): Promise<ShortAnswer> {
    const copied = data === undefined ? [] : [message('d', Buffer.from(data)), message('c')];
    const reply = await backend.exchange(Buffer.concat([message('Q', sql), ...copied]));
    isInTransaction = reply.at(-1)?.toString('latin1', 5) !== 'I';
    return shortAnswerIn(reply);
  }

  for (const line of lines) {
    try {
      const adapted = await adapter.adapt(line, ask);
      if (!adapted) continue;
      const sql = await new TimeWords(ask, isInTransaction).inSql(virtualSql(guard(adapted)));
      const { error } = await ask(sql, line.data);
      // A newer server's dump has settings that this one does not know.
      if (!error || (error.code === UNDEFINED_OBJECT && /^set\b/i.test(sql))) continue;
      const mayAdvise = error.code === NO_PRIVILEGE && login.confinement !== 'administrator';
      line.refuse(mayAdvise ? `${error.message}. ${ADMINISTRATOR_ADVICE}` : error.message);
    } catch (error) {
      throw error instanceof Overreach ? line.refuse(error.message) : error;
    }
  }
  await ask('COMMIT');
  await ask('RESET ROLE; RESET ALL');
}

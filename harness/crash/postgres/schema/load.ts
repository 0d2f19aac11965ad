import type { Backend } from '../backend.ts';
import { guardFor, Overreach } from '../guard/guard.ts';
import type { Login } from '../login.ts';
import { message, type ShortAnswer, shortAnswerIn } from '../protocol.ts';
import { TimeWords } from '../time-words.ts';
import { virtualSql } from '../virtual-sql.ts';
import { adapted } from './dump.ts';
import type { Line } from './files.ts';
import type { Roles } from './roles.ts';

const NOT_THERE = /^(?:42704|42P01|42883|3F000)$/;
const NO_PRIVILEGE = '42501';

const ADMINISTRATOR_ADVICE =
  'On the server at POSTGRES_URL a test has only the rights of an ordinary role. Unset it, and the test gets a server of its own.';

/** Runs one file a statement at a time, as psql would. */
export async function loadScript(
  lines: Line[],
  backend: Backend,
  login: Login,
  roles: Roles,
): Promise<void> {
  const guard = guardFor(login.confinement);
  let isInTransaction = false;
  async function ask(sql: string, data?: string): Promise<ShortAnswer> {
    const copied = data === undefined ? [] : [message('d', Buffer.from(data)), message('c')];
    const reply = await backend.exchange(Buffer.concat([message('Q', sql), ...copied]));
    isInTransaction = reply.at(-1)?.toString('latin1', 5) !== 'I';
    return shortAnswerIn(reply);
  }

  const isOwnServer = login.confinement === 'administrator';
  const firstCreation = lines.findIndex(({ sql }) => /^create\s+(?!database)/i.test(sql));
  for (const [index, line] of lines.entries()) {
    // pg_dump --clean begins by dropping all that it will make, and a newer server has more settings.
    const mayMiss =
      /^set\b/i.test(line.sql) ||
      (index < firstCreation && /\b(?:DROP|lo_unlink)\b/.test(line.sql));
    try {
      for (const each of adapted(line, roles, isOwnServer)) {
        const sql = await new TimeWords(ask, isInTransaction).inSql(virtualSql(guard(each)));
        const { error } = await ask(sql, line.data);
        if (!error || (mayMiss && !isInTransaction && NOT_THERE.test(error.code))) continue;
        const mayAdvise = error.code === NO_PRIVILEGE && !isOwnServer;
        line.refuse(mayAdvise ? `${error.message}. ${ADMINISTRATOR_ADVICE}` : error.message);
      }
    } catch (error) {
      throw error instanceof Overreach ? line.refuse(error.message) : error;
    }
  }
  await ask('COMMIT');
  await ask('RESET ROLE; RESET ALL');
}

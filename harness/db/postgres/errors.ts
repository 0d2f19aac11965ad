import {
  DatabaseError,
  DeadlockError,
  DuplicateKeyError,
  LockTimeoutError,
  SerializationError,
  TransactionAbortedError,
} from '../../service-api/errors.ts';
import { UsageError } from '../../usage-error.ts';
import { SqlError } from '../errors.ts';
import { parseUrl, placeOf } from './url.ts';
import { isConnectionLoss } from './wire.ts';

/** What pg throws. The server's own errors have an SQLSTATE for a code. */
export interface DriverError extends Error {
  code?: string;
}

/** Syntax, names, types and NULLs: states in which sending the statement again cannot help. */
const BAD_SQL_STATE = /^(?:0A|21|22|42|23502)/;

/** Aborts the transaction, or the part of it since the last savepoint, as any failure does. */
export const FAILING_STATEMENT = 'SELECT 1 / 0';

export function lockTimeout(): LockTimeoutError {
  return new LockTimeoutError('another transaction held a row lock for 50 s');
}

export function deadlock(): DeadlockError {
  return new DeadlockError('deadlock detected');
}

/** The kit's error for what a statement threw. */
export function translate(error: unknown, sql: string): DatabaseError {
  if (error instanceof DatabaseError) return error;
  const { code = '', message } = error as DriverError;
  if (code === '23505') return new DuplicateKeyError(message);
  if (code === '40P01') return deadlock();
  if (code === '40001') return new SerializationError(message);
  if (code === '25P02') return new TransactionAbortedError(message);
  if (code === '55P03') {
    return /\bNOWAIT\b/i.test(sql)
      ? new LockTimeoutError('a row is locked, and NOWAIT was set')
      : lockTimeout();
  }
  if (BAD_SQL_STATE.test(code)) return new SqlError(adviseOn(message, sql));
  return new DatabaseError(message, { cause: error });
}

function adviseOn(message: string, sql: string): string {
  const column = /^column "(.*)" does not exist/.exec(message)?.[1];
  return column !== undefined && sql.includes(`"${column}"`)
    ? `${message}. Text goes in single-quotes: '${column}'.`
    : message;
}

/** Why a server cannot be used. It never shows the password. */
export function explainSetUp(error: unknown, url: string): UsageError {
  if (error instanceof UsageError) return error;
  const { code = '', message } = error as DriverError;
  const server = `PostgreSQL at ${placeOf(url)}`;
  const { user } = parseUrl(url);
  const refusal = (kind: string, text: string): UsageError =>
    new UsageError(`postgres-${kind}`, text);
  if (code === 'ECONNREFUSED' || code === 'ENOENT') {
    return refusal(
      'unreachable',
      `${server} refused the connection. Start the server, or correct or unset POSTGRES_URL.`,
    );
  }
  if (code === '28P01' || message.startsWith('SASL')) {
    return refusal(
      'login',
      `${server} denied access to "${user}": the user or the password in POSTGRES_URL is wrong.`,
    );
  }
  if (code === '28000') {
    const advice = /no encryption/.test(message)
      ? ' If it wants TLS, end POSTGRES_URL with ?sslmode=verify-full.'
      : '';
    return refusal('login', `${server} denied access: ${message}.${advice}`);
  }
  if (code === '3D000' && !message.includes('txlings_')) {
    return refusal(
      'login',
      `On ${server}, ${message}. End POSTGRES_URL with /NAME of one that "${user}" may log in to.`,
    );
  }
  if (code === '42501' && /create database/.test(message)) {
    return refusal(
      'privilege',
      `On ${server}, "${user}" may not create databases. As an administrator, run: ALTER ROLE "${user}" CREATEDB`,
    );
  }
  if (code === '53300') {
    return refusal(
      'connections',
      `${server} allows no more connections (${message}). Raise its max_connections, use fewer workers=N, or unset POSTGRES_URL to get a throwaway server.`,
    );
  }
  if (/unsupported startup parameter/.test(message)) {
    return refusal(
      'failed',
      `${server} is a pooler, such as PgBouncer. Point POSTGRES_URL at the server behind it.`,
    );
  }
  return isConnectionLoss(error)
    ? refusal('unreachable', `${server} does not answer: ${message || code}`)
    : refusal('failed', `${server} cannot be used: ${message}`);
}

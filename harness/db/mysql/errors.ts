import {
  DatabaseError,
  DeadlockError,
  DuplicateKeyError,
  LockTimeoutError,
} from '../../service-api/errors.ts';
import { UsageError } from '../../usage-error.ts';
import { SqlError } from '../errors.ts';
import { parseUrl, placeOf } from './url.ts';
import { type DriverError, isConnectionLoss } from './wire.ts';

/** Syntax, names, types and NULLs: states in which sending the statement again cannot help. */
const BAD_SQL_STATE = /^(?:0A|21|22|42|01)/;
const BAD_SQL_CODE =
  /^ER_(?:BAD_NULL|NON_UNIQ|NO_DEFAULT_FOR_FIELD|TRUNCATED_WRONG|UPDATE_TABLE_USED|WRONG_USAGE|INVALID_|CANT_AGGREGATE|FIELD_IN_ORDER)/;

export function lockTimeout(): LockTimeoutError {
  return new LockTimeoutError('another transaction held a row lock for 50 s');
}

/** The kit's error for what a statement threw. */
export function translate(error: unknown, sql: string): DatabaseError {
  if (error instanceof DatabaseError) return error;
  const { code = '', sqlState = '' } = error as DriverError;
  // The database's name is random, and a record must depend on the seed alone.
  const message = (error as Error).message.replace(/\btxlings_\w+\./g, '');
  if (code === 'ER_DUP_ENTRY') return new DuplicateKeyError(message);
  if (code === 'ER_LOCK_DEADLOCK') return new DeadlockError(message);
  if (code === 'ER_LOCK_WAIT_TIMEOUT') return lockTimeout();
  if (code === 'ER_LOCK_NOWAIT') return new LockTimeoutError('a row is locked, and NOWAIT was set');
  if (BAD_SQL_STATE.test(sqlState) || BAD_SQL_CODE.test(code)) {
    return new SqlError(adviseOn(code, message, sql));
  }
  return new DatabaseError(message, { cause: error });
}

function adviseOn(code: string, message: string, sql: string): string {
  if (code === 'ER_PARSE_ERROR') {
    return message
      .replace(/^[\s\S]*? near ('[\s\S]*') at line \d+$/, 'syntax error near $1')
      .replace(/;\nSELECT @[\s\S]*'$/, "'");
  }
  const column = /^Unknown column '(.*?)'/.exec(message)?.[1];
  return column !== undefined && sql.includes(`"${column}"`)
    ? `${message}. Text goes in single-quotes: '${column}'.`
    : message;
}

/** Why a server cannot be used. It never shows the password. */
export function explainSetUp(error: unknown, url: string): UsageError {
  if (error instanceof UsageError) return error;
  const { code = '', message } = error as DriverError;
  const server = `MySQL at ${placeOf(url)}`;
  const { user } = parseUrl(url);
  if (code === 'ECONNREFUSED' || code === 'ENOENT') {
    return new UsageError(
      'mysql-unreachable',
      `${server} refused the connection. Start the server, or correct or unset MYSQL_URL.`,
    );
  }
  if (/^ER_ACCESS_DENIED(?:_NO_PASSWORD)?_ERROR$/.test(code)) {
    return new UsageError(
      'mysql-login',
      `${server} denied access to "${user}": the user or the password in MYSQL_URL is wrong.`,
    );
  }
  if (message.includes('allowPublicKeyRetrieval')) {
    return new UsageError(
      'mysql-login',
      `${server} is on another machine, so the password needs protection. End MYSQL_URL with ` +
        '?ssl=true, or, on a network that you trust, with ?allowPublicKeyRetrieval=true.',
    );
  }
  if (code === 'ER_BINLOG_CREATE_ROUTINE_NEED_SUPER') {
    return new UsageError(
      'mysql-privilege',
      `On ${server}, "${user}" lacks the privilege to create triggers while the binary log is on. ` +
        'As an administrator, run: SET GLOBAL log_bin_trust_function_creators = 1;',
    );
  }
  if (/^ER_(?:DB|TABLE|COLUMN)ACCESS_DENIED_ERROR$/.test(code)) {
    const lockTable = /\bdata_lock(?:s|_waits)\b/.exec(message)?.[0];
    const grant = lockTable
      ? `SELECT ON performance_schema.${lockTable}`
      : 'ALL ON `txlings\\_%`.*';
    return new UsageError(
      'mysql-privilege',
      `On ${server}, "${user}" lacks a privilege (${message}). ` +
        `As an administrator, give that user: GRANT ${grant}`,
    );
  }
  if (/^ER_(?:CON_COUNT_ERROR|TOO_MANY_USER_CONNECTIONS|USER_LIMIT_REACHED)$/.test(code)) {
    return new UsageError(
      'mysql-connections',
      `${server} allows no more connections (${message}). Raise its max_connections, or unset MYSQL_URL to get a throwaway server.`,
    );
  }
  return isConnectionLoss(error)
    ? new UsageError('mysql-unreachable', `${server} does not answer: ${message || code}`)
    : new UsageError('mysql-failed', `${server} cannot be used: ${message}`);
}

import { clearTimeout, setTimeout } from 'node:timers';
import pg from 'pg';
import type { Row, Value } from '../../record/record.ts';
import { DatabaseError } from '../../service-api/errors.ts';
import { parseUrl } from './url.ts';

export interface Result extends pg.QueryResult<Row> {
  /** What the triggers of its whole batch reported. */
  reports: string[];
}

/** The SQLSTATE under which a trigger reports a row. */
export const REPORT_CODE = 'TXL01';

const LOGIN_PATIENCE_MS = 60_000;

/** Server settings, by their names in lower case. */
export type Settings = Record<string, string | number>;

/** Whatever the server's defaults are. */
const SESSION: Settings = {
  search_path: 'public',
  default_transaction_isolation: 'read committed',
  standard_conforming_strings: 'on',
  client_min_messages: 'error',
  statement_timeout: 0,
  lock_timeout: 0,
  idle_in_transaction_session_timeout: 0,
  idle_session_timeout: 0,
  // The data lives for one command.
  synchronous_commit: 'off',
  jit: 'off',
  timezone: 'UTC',
  datestyle: 'ISO,MDY',
};

const { BOOL, INT2, INT4, INT8, FLOAT4, FLOAT8, NUMERIC } = pg.types.builtins;
const NUMBERS = new Set<number>([INT2, INT4, INT8, FLOAT4, FLOAT8, NUMERIC]);

/** Values as the other engines give them: numbers, 1 and 0, and text. pg gives BIGINT as text. */
export const KIT_TYPES = {
  getTypeParser: (type: number) =>
    NUMBERS.has(type) ? Number : type === BOOL ? (text: string) => Number(text === 't') : String,
} as pg.CustomTypesConfig;

export function literal(value: Value): string {
  if (value === null) return 'NULL';
  if (typeof value === 'number') return value < 0 ? `(${value})` : String(value);
  if (!value.includes('\0')) return pg.escapeLiteral(value);
  // A NUL would end the query's text. Escaped, it is refused as it would be in a parameter.
  return `E'${value.replace(/['\\]/g, '$&$&').replaceAll('\0', '\\000')}'`;
}

export const quoteName: (name: string) => string = pg.escapeIdentifier;

/** The socket broke or never opened, or the server ended the session. */
export function isConnectionLoss(error: unknown): boolean {
  if (error instanceof pg.DatabaseError) return /^(?:08|57P0)/.test(`${error.code}`);
  return !(error instanceof DatabaseError);
}

/** The server has no TLS, or its pg_hba.conf wants none for this login. */
function refusesTls(error: unknown): boolean {
  const { code, message } = error as pg.DatabaseError;
  return /does not support SSL/.test(message) || (code === '28000' && /SSL/.test(message));
}

/** One real connection to the server. */
export class Wire {
  /** Its backend's process id. */
  thread = 0;
  isBroken = false;
  private reports: string[] = [];
  /** pg wants one query at a time. */
  private queue: Promise<unknown> = Promise.resolve();

  private constructor(readonly client: pg.Client) {
    const markBroken = (): void => {
      this.isBroken = true;
    };
    client.on('error', markBroken).on('end', markBroken);
    client.on('notice', ({ code, message = '' }) => {
      if (code === REPORT_CODE) this.reports.push(message);
    });
  }

  /** `name` is what pg_stat_activity calls it. `settings` become the session's defaults. */
  static async open(
    url: string,
    database?: string,
    name = database,
    settings: Settings = {},
  ): Promise<Wire> {
    const { password, sslChoices, ...endpoint } = parseUrl(url);
    const config: pg.ClientConfig = {
      ...endpoint,
      // As a function, so that an empty one is not looked up in PGPASSWORD.
      password: () => password,
      database: database ?? endpoint.database,
      application_name: name ?? 'txlings',
      client_encoding: 'UTF8',
      options: Object.entries({ ...SESSION, ...settings })
        .map(([setting, value]) => `-c ${`${setting}=${value}`.replace(/[\s\\]/g, '\\$&')}`)
        .join(' '),
      types: KIT_TYPES,
    };
    const [preferred, ...others] = sslChoices;
    return Wire.logIn({ ...config, ssl: preferred }).catch((error: unknown) => {
      if (others.length === 0 || !refusesTls(error)) throw error;
      return Wire.logIn({ ...config, ssl: others[0] });
    });
  }

  private static async logIn(config: pg.ClientConfig): Promise<Wire> {
    const client = new pg.Client(config);
    const wire = new Wire(client);
    // On a real timer: pg's own would be virtual during a run.
    const deadline = setTimeout(() => wire.destroy(), LOGIN_PATIENCE_MS);
    try {
      await wire.orClose(async () => {
        await client.connect();
        wire.thread = Number((await wire.query('SELECT pg_backend_pid() AS pid'))[0]?.pid);
      });
    } finally {
      clearTimeout(deadline);
    }
    return wire;
  }

  /** All in one round trip. The first that fails ends the batch. */
  send(statements: string[]): Promise<Result[]> {
    const sent = this.queue.then(() => this.ask({ text: statements.join(';\n') }));
    this.queue = sent.catch(() => {});
    return sent;
  }

  /** Only while nothing else is under way. */
  ask(query: pg.QueryConfig): Promise<Result[]> {
    const reports: string[] = [];
    this.reports = reports;
    return new Promise((resolve, reject) =>
      this.client.query(query, (error: Error | null, answer) => {
        this.isBroken ||= !!error && isConnectionLoss(error);
        if (error) this.afterAbort(error, () => reject(error));
        else resolve([answer].flat().map((result) => Object.assign(result, { reports })));
      }),
    );
  }

  /** The server sends an error first, and frees the transaction's locks after that. */
  private afterAbort(error: Error, then: () => void): void {
    const { connection } = this.client;
    const done = (): void => {
      connection.off('readyForQuery', done).off('end', done);
      then();
    };
    if (this.isBroken || !(error instanceof pg.DatabaseError)) then();
    else connection.on('readyForQuery', done).on('end', done);
  }

  async query<Found = Row>(sql: string): Promise<Found[]> {
    return (await this.send([sql])).at(-1)?.rows as Found[];
  }

  /** For set-up that must not leave the socket open if it fails. */
  async orClose<T>(setUp: () => Promise<T>): Promise<T> {
    try {
      return await setUp();
    } catch (error) {
      this.destroy();
      throw error;
    }
  }

  /** After the statements already sent. */
  async close(): Promise<void> {
    await this.queue;
    await this.client.end();
  }

  destroy(): void {
    this.isBroken = true;
    this.client.connection.stream.destroy();
  }
}

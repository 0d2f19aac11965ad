import { type Connection, createConnection } from 'mysql2';
import type { Row, Value } from '../../record/record.ts';
import { DatabaseError } from '../../service-api/errors.ts';
import { parseUrl } from './url.ts';

/** Rows for a query, counts for anything else. */
export type Result = Row[] | { affectedRows: number; insertId: number };

/** What mysql2 throws. Only the server's own errors have an `sqlState`. */
export interface DriverError extends Error {
  code?: string;
  errno?: number;
  sqlState?: string;
  fatal?: boolean;
}

/** The socket broke, or never opened. */
export function isConnectionLoss(error: unknown): boolean {
  const { fatal, sqlState } = error as DriverError;
  return !(error instanceof DatabaseError) && (fatal === true || !sqlState || /^08/.test(sqlState));
}

/** Quotes and backslashes mean what they do in SQLite, whatever the server's defaults are. */
const SESSION = [
  // The collation that ->> gives its text, which literals must share. A column's own wins over it.
  'SET NAMES utf8mb4 COLLATE utf8mb4_bin',
  "SET sql_mode = 'STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION,ANSI_QUOTES,NO_BACKSLASH_ESCAPES'," +
    " transaction_isolation = 'READ-COMMITTED', autocommit = 1, sql_safe_updates = 0," +
    " default_storage_engine = 'InnoDB'",
];

/** Right only under NO_BACKSLASH_ESCAPES, which every prepared wire has. */
export function literal(value: Value): string {
  if (value === null) return 'NULL';
  return typeof value === 'number' ? String(value) : `'${value.replaceAll("'", "''")}'`;
}

export function quoteName(name: string): string {
  return `\`${name.replaceAll('`', '``')}\``;
}

/** One real connection to the server. */
export class Wire {
  /** Its number in performance_schema, once someone has asked for it. */
  thread = 0;
  isBroken = false;

  private constructor(private readonly driver: Connection) {
    const markBroken = (): void => {
      this.isBroken = true;
    };
    driver.on('error', markBroken).on('end', markBroken);
  }

  /** With the server's own session settings. */
  static connect(url: string, database?: string): Promise<Wire> {
    const driver = createConnection({
      ...parseUrl(url),
      database,
      multipleStatements: true,
      decimalNumbers: true,
      flags: ['-LOCAL_FILES'],
    });
    const wire = new Wire(driver);
    return new Promise((resolve, reject) =>
      driver.connect((error) => (error ? reject(error) : resolve(wire))),
    );
  }

  static async open(url: string, database?: string): Promise<Wire> {
    const wire = await Wire.connect(url, database);
    await wire.orClose(() => wire.send(SESSION));
    return wire;
  }

  /** What KILL takes. */
  get id(): number {
    return this.driver.threadId;
  }

  /** All in one round trip. The first that fails ends the batch. */
  send(statements: string[]): Promise<Result[]> {
    return new Promise((resolve, reject) =>
      this.driver.query(statements.join(';\n'), (error: DriverError | null, results: unknown) => {
        this.isBroken ||= !!error && isConnectionLoss(error);
        if (error) reject(error);
        else resolve((statements.length === 1 ? [results] : results) as Result[]);
      }),
    );
  }

  async query<Found = Row>(sql: string): Promise<Found[]> {
    return (await this.send([sql]))[0] as Found[];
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

  close(): Promise<void> {
    return new Promise((resolve) => this.driver.end(() => resolve()));
  }

  destroy(): void {
    this.driver.destroy();
  }
}

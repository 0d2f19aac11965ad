import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ServerName } from '../../db/engine.ts';
import { parseUrl, placeOf } from '../../db/mysql/url.ts';
import { type DriverError, quoteName } from '../../db/mysql/wire.ts';
import { createDatabaseSql } from '../../db/postgres/tables.ts';
import type { Driver } from '../../db/server/driver.ts';
import { explain, openServerStore, type ServerStore } from '../../db/server/store.ts';
import { driverOf } from '../../db/store.ts';
import { ENGINE_TITLES } from '../../record/record.ts';
import { withCleanup } from '../../terminal/cleanup.ts';
import { ProgressBar } from '../../terminal/progress-bar.ts';
import { UsageError } from '../../usage-error.ts';
import { RawConnection } from './raw-connection.ts';
import { Remote } from './remote.ts';
import { preparedBranches } from './xa.ts';

/** One of mysql2's, an SQLSTATE, or a socket's. */
const SERVER_CODE = /^(?:ER_\w+|[\dA-Z]{2}[\dP]\d\d|ECONNREFUSED)$/;
/** pg gives these no code. */
const PG_LOSS = /^Connection terminated|is not queryable/;
const SESSION_CHECK_MS = 20;

export interface Needs {
  /** Default: MySQL. */
  db?: ServerName;
  binlog?: boolean;
}

/** Owns a demonstration's server, databases and processes, so that `close` leaves none behind. */
export class Testbed {
  readonly url: string;
  /** Begins the name of every database, XA transaction and advisory lock of this command. */
  readonly prefix: string;
  /** Set it before the first XA PREPARE. Looking for prepared transactions takes a privilege. */
  usesXa = false;
  private readonly remotes: Pick<Remote<unknown>, 'process'>[] = [];
  private readonly ending = new AbortController();
  private databases = 0;

  private constructor(
    private readonly driver: Driver,
    private readonly store: ServerStore,
    /** For set-up and observation. It never waits for a row lock. */
    public admin: RawConnection,
  ) {
    this.url = store.address.url;
    this.prefix = store.address.prefix;
    // Every sleep listens to it, and many may be under way.
    setMaxListeners(0, this.signal);
  }

  static async open({ db = 'mysql', binlog }: Needs): Promise<Testbed> {
    const driver = await driverOf(db);
    const store = await openServerStore(driver, { clock: 'real', binlog });
    try {
      return new Testbed(driver, store, await RawConnection.open(store.address.url));
    } catch (error) {
      await store.close();
      throw explain(driver, store.address, error);
    }
  }

  get engine(): ServerName {
    return this.driver.name;
  }

  /** Aborts when a process fails or the testbed closes. */
  get signal(): AbortSignal {
    return this.ending.signal;
  }

  /** Rejects as soon as a process fails, and explains the server's errors. */
  run<T>(work: () => Promise<T>): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      this.signal.throwIfAborted();
      this.signal.addEventListener('abort', () => reject(this.signal.reason));
      work().then(resolve, reject);
    }).catch((error: DriverError) => {
      const isFromServer =
        error.sqlState ||
        error.fatal ||
        SERVER_CODE.test(`${error.code}`) ||
        PG_LOSS.test(error.message);
      throw isFromServer ? this.explain(error) : error;
    });
  }

  sleep(ms: number): Promise<void> {
    return sleep(Math.max(0, ms), undefined, { signal: this.signal });
  }

  spawn<Methods>(program: URL): Remote<Methods> {
    this.signal.throwIfAborted();
    const remote = new Remote<Methods>(program, (error) => this.ending.abort(error));
    this.remotes.push(remote);
    return remote;
  }

  /** Returns its full name, and leaves `admin` in it. */
  async createDatabase(name: string, statements: string[]): Promise<string> {
    const database = `${this.prefix}${++this.databases}_${name}`;
    if (this.engine === 'mysql') {
      await this.admin.execute(
        `CREATE DATABASE ${quoteName(database)}; USE ${quoteName(database)}`,
      );
    } else {
      await this.admin.execute(createDatabaseSql(database));
      await this.admin.close();
      this.admin = await RawConnection.open(this.url, database);
    }
    for (const statement of statements) await this.admin.execute(statement);
    return database;
  }

  /** Tries a statement, so that a missing privilege shows before anything has begun. */
  async require(grant: string, statement: string): Promise<void> {
    await this.admin.query(statement).catch((error: DriverError) => {
      const isDenied = /ACCESS_DENIED|XAER_RMERR/.test(error.code ?? '');
      if (!isDenied) throw error;
      throw new UsageError(
        'mysql-privilege',
        `On MySQL at ${placeOf(this.url)}, "${parseUrl(this.url).user}" lacks a privilege that ` +
          `this demonstration needs. As an administrator, give that user: GRANT ${grant}\n` +
          'Or unset MYSQL_URL to get a throwaway server.',
      );
    });
  }

  /** `complaint` goes on from "The server", and ends with what to do. */
  async refuseUnless(condition: string, complaint: string): Promise<void> {
    if ((await this.admin.query(`SELECT 1 WHERE ${condition}`)).length > 0) return;
    throw new UsageError(
      'mysql-failed',
      `The server at ${placeOf(this.url)} ${complaint}, or unset MYSQL_URL to get a throwaway server.`,
    );
  }

  async close(): Promise<void> {
    this.ending.abort(new Error('The demonstration was interrupted.'));
    await Promise.all(this.remotes.map((remote) => remote.process.kill()));
    await this.admin.close();
    try {
      if (this.usesXa) await this.rollBackPrepared();
    } catch (error) {
      await this.store.close().catch(() => {});
      throw new UsageError(
        'mysql-failed',
        `${this.explain(error).message}\nPrepared transactions and databases whose ` +
          `names begin with ${this.prefix} may be left. To remove them, see docs/demos.md.`,
      );
    }
    await this.store.close();
  }

  private explain(error: unknown): UsageError {
    return explain(this.driver, this.store.address, error);
  }

  /** A prepared transaction outlives its process, and its locks would hold up DROP DATABASE. */
  private async rollBackPrepared(): Promise<void> {
    const session = await RawConnection.open(this.url);
    try {
      await this.endSessions(session);
      for (const { id, branch } of await preparedBranches(session, this.prefix)) {
        await session.execute('XA ROLLBACK ?, ?', [id, branch]);
      }
    } finally {
      await session.close();
    }
  }

  /** Until a dead process's session is gone, the server may still be running its XA PREPARE. */
  private async endSessions(session: RawConnection): Promise<void> {
    for (;;) {
      const ours = await session.query<{ id: number }>(
        'SELECT ID AS id FROM information_schema.PROCESSLIST WHERE LEFT(DB, ?) = ?',
        [this.prefix.length, this.prefix],
      );
      if (ours.length === 0) return;
      for (const { id } of ours) await session.execute('KILL ?', [id]).catch(() => {});
      await sleep(SESSION_CHECK_MS);
    }
  }
}

/** Runs a demonstration, with a progress bar, and leaves nothing behind. */
export function withTestbed<T>(
  needs: Needs,
  work: (testbed: Testbed, bar: ProgressBar) => Promise<T>,
): Promise<T> {
  const bar = new ProgressBar();
  bar.update(`Getting ${ENGINE_TITLES[needs.db ?? 'mysql']} ready`, 0, 1);
  const run = (testbed: Testbed): Promise<T> => testbed.run(() => work(testbed, bar));
  return withCleanup(Testbed.open(needs), run).finally(() => bar.clear());
}

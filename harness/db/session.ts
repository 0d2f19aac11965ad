import type { Host } from '../record/host.ts';
import type { RowDelta, Site, StatementEvent } from '../record/record.ts';
import { CommitUnknownError } from '../service-api/errors.ts';
import type { Statement, StatementResult } from './engine.ts';
import { injectedError, isRefusedWrite, isUndoneCommit, SqlError } from './errors.ts';
import type { Lease, Pool } from './pool.ts';

const commitUnknown = (cause?: unknown): CommitUnknownError =>
  new CommitUnknownError('the connection broke during the commit', { cause });

export function parseOrAbort(host: Host, site: Site, parse: () => Statement): Statement {
  try {
    return parse();
  } catch (error) {
    throw abortOnBadSql(host, site, error);
  }
}

function abortOnBadSql(host: Host, { source }: Site, error: unknown): unknown {
  if (!(error instanceof SqlError)) return error;
  return host.abort({ kind: 'sql', message: `Bad SQL: ${error.message}`, source });
}

/** One statement on a connection of its own. */
export async function autocommit(
  pool: Pool,
  host: Host,
  statement: Statement,
  site: Site,
): Promise<StatementResult> {
  const lease = await pool.acquire(site);
  try {
    return await new Session(host, lease).run(statement, site);
  } finally {
    lease.release();
  }
}

/** The wire to one borrowed connection: statements are timed, recorded and meet their faults. */
export class Session {
  /** Of the statement that was sent last. */
  latest?: StatementEvent;
  /** Its transaction is 'repeatable-read' or 'serializable'. */
  isStrict = false;

  constructor(
    private readonly host: Host,
    private readonly lease: Lease,
    private readonly transaction?: number,
  ) {}

  run(statement: Statement, site: Site): Promise<StatementResult> {
    const { sql, params, operation, writes } = statement;
    const event = this.describe({ kind: writes ? 'write' : 'read', operation, sql, params }, site);
    if (statement.caveats) event.caveats = statement.caveats;
    if (statement.locks) event.locks = true;
    if (this.isStrict) event.isStrict = true;
    this.latest = event;
    return this.cross(event, async () => {
      const injected = injectedError(event.fault);
      if (injected) {
        await this.lease.connection.failStatement?.();
        throw injected;
      }
      if (event.fault === 'commit-lost') throw commitUnknown();
      const result = await this.lease.connection.run(statement);
      event.rows = writes ? result.affectedRows : result.rows.length;
      // A copy, because the learner's code may change what it is given.
      if (site.source && result.rows.length > 0)
        event.found = result.rows.map((row) => ({ ...row }));
      if (result.lockWaitMs > 0) event.lockWaitMs = result.lockWaitMs;
      if (result.changes.length > 0) event.changes = result.changes;
      if (writes && this.transaction === undefined) this.committed(event, result.changes);
      return result;
    });
  }

  /** Unless the server says that it rolled back, a client cannot tell how far a failed COMMIT got. */
  commit(changes: RowDelta[], site: Site): Promise<void> {
    const event = this.describeEnd('commit', site);
    return this.cross(event, async () => {
      if (event.fault === 'fail' || event.fault === 'commit-lost') {
        await this.undo();
        throw commitUnknown();
      }
      try {
        await this.lease.connection.commit();
      } catch (cause) {
        if (isUndoneCommit(cause)) throw event.fault === 'commit-unknown' ? commitUnknown() : cause;
        this.lease.discard();
        throw commitUnknown(cause);
      }
      event.rows = changes.length;
      this.committed(event, changes);
    });
  }

  /** Never throws, so that the error which caused the rollback is the one that surfaces. */
  async rollback(site: Site): Promise<void> {
    await this.host.running();
    const event = this.host.open(this.describeEnd('rollback', site));
    await this.host.roundTrip();
    await this.undo();
    this.host.close(event);
    await this.host.running();
  }

  private undo(): Promise<void> {
    return this.lease.connection.rollback().catch(() => this.lease.discard());
  }

  private committed(event: StatementEvent, changes: RowDelta[]): void {
    this.host.committed(changes);
    if (event.fault === 'commit-unknown') throw commitUnknown();
  }

  private async cross<T>(event: StatementEvent, send: () => Promise<T>): Promise<T> {
    await this.host.arrive(event);
    await this.host.roundTrip();
    let result: T;
    try {
      result = await send();
    } catch (cause) {
      if (isRefusedWrite(cause)) event.chaos = true;
      const error = abortOnBadSql(this.host, event, cause);
      await this.host.leave(event, error);
      throw error;
    }
    await this.host.leave(event);
    return result;
  }

  private describeEnd(kind: 'commit' | 'rollback', site: Site): StatementEvent {
    return this.describe({ kind, operation: kind, sql: kind.toUpperCase(), params: [] }, site);
  }

  private describe(
    what: Pick<StatementEvent, 'kind' | 'operation' | 'sql' | 'params'>,
    site: Site,
  ): StatementEvent {
    return {
      type: 'statement',
      at: this.host.now(),
      instance: site.instance,
      request: site.request,
      source: site.source,
      calledFrom: site.calledFrom,
      job: site.job,
      kind: what.kind,
      operation: what.operation,
      sql: what.sql,
      params: what.params,
      connection: this.lease.number,
      transaction: this.transaction,
      // Named now, so that most statements have one shape, which is quicker.
      locks: undefined,
      occurrence: undefined,
      rows: undefined,
      changes: undefined,
      end: undefined,
    };
  }
}

import type { Host } from '../record/host.ts';
import type { Site } from '../record/record.ts';
import type {
  Database,
  Isolation,
  Propagation,
  Transaction,
  TransactionOptions,
  WriteResult,
} from '../service-api/database.ts';
import { TransactionStateError } from '../service-api/errors.ts';
import type { StatementResult } from './engine.ts';
import type { Pool } from './pool.ts';
import { autocommit, parseOrAbort } from './session.ts';
import { prepareStatement } from './sql/statement.ts';
import { type Hook, type HookPhase, OpenTransaction, type Scope } from './transaction.ts';

type Work<T> = (tx: Transaction) => Promise<T>;
type Move = 'begin' | 'join' | 'savepoint' | 'without' | 'throw';

const PROPAGATION: Record<Propagation, { inside: Move; outside: Move }> = {
  required: { inside: 'join', outside: 'begin' },
  'requires-new': { inside: 'begin', outside: 'begin' },
  nested: { inside: 'savepoint', outside: 'begin' },
  supports: { inside: 'join', outside: 'without' },
  mandatory: { inside: 'join', outside: 'throw' },
  'not-supported': { inside: 'without', outside: 'without' },
  never: { inside: 'throw', outside: 'without' },
};

const ISOLATIONS: Isolation[] = [
  'read-uncommitted',
  'read-committed',
  'repeatable-read',
  'serializable',
];

const IN_TRANSACTION = Symbol('in a transaction');

export function isTransaction(handle: Database): handle is Transaction {
  return IN_TRANSACTION in handle;
}

/** The `db` of one instance. `adopt` hands rows over to its code. */
export function createDatabase(
  pool: Pool,
  host: Host,
  adopt: <T>(data: T) => T = (data) => data,
): Database {
  let transactions = 0;

  async function begin<T>(work: Work<T>, isolation: Isolation, site: Site): Promise<T> {
    const open = new OpenTransaction(host, await pool.acquire(site), ++transactions);
    return open.complete(() => work(createHandle({ open, scope: open.root })), isolation, site);
  }

  function choose<Choice>(option: string, value: unknown, choices: Choice[], site: Site): Choice {
    // Also takes Spring's and SQL's spellings: REQUIRES_NEW, 'READ COMMITTED'.
    const spelled = String(value).toLowerCase().replace(/[ _]/g, '-') as Choice;
    if (choices.includes(spelled)) return spelled;
    const message = `Unknown ${option} "${value}". Choose from: ${choices.join(', ')}.`;
    throw host.abort({ kind: 'misuse', message, source: site.source });
  }

  function createHandle(within?: { open: OpenTransaction; scope: Scope }): Transaction {
    function send(sql: string, params?: unknown[]): Promise<StatementResult> {
      const site = host.site();
      const statement = parseOrAbort(host, site, () => prepareStatement(sql, params, pool.engine));
      return within
        ? within.open.run(within.scope, statement, site)
        : autocommit(pool, host, statement, site);
    }

    function addHook(phase: HookPhase, hook: Hook): void {
      if (!within) throw new TransactionStateError(`${phase} needs a transaction`);
      within.open.addHook(within.scope, phase, hook);
    }

    const handle: Transaction = {
      async query<Row>(sql: string, params?: unknown[]): Promise<Row[]> {
        return adopt((await send(sql, params)).rows) as Row[];
      },
      async execute(sql: string, params?: unknown[]): Promise<WriteResult> {
        const { affectedRows, insertId } = await send(sql, params);
        return { affectedRows, insertId };
      },
      async transaction<T>(work: Work<T>, options?: TransactionOptions): Promise<T> {
        const site = host.site();
        const propagation = options?.propagation
          ? choose('propagation', options.propagation, Object.keys(PROPAGATION), site)
          : 'required';
        const isolation = options?.isolation
          ? choose('isolation', options.isolation, ISOLATIONS, site)
          : 'read-committed';
        const move = PROPAGATION[propagation as Propagation][within ? 'inside' : 'outside'];
        if (move === 'begin') return begin(work, isolation, site);
        if (move === 'without') return work(db);
        if (!within || move === 'throw') {
          const state = within ? 'inside' : 'outside';
          throw new TransactionStateError(`'${propagation}' was called ${state} a transaction`);
        }
        const { open, scope } = within;
        if (move === 'join') return open.join(scope, () => work(handle));
        return open.nest(scope, (inner) => work(createHandle({ open, scope: inner })), site);
      },
      beforeCommit: (hook) => addHook('beforeCommit', hook),
      afterCommit: (hook) => addHook('afterCommit', hook),
      afterRollback: (hook) => addHook('afterRollback', hook),
      afterCompletion: (hook) => addHook('afterCompletion', hook),
    };
    return within ? Object.assign(handle, { [IN_TRANSACTION]: true }) : handle;
  }

  const db = createHandle();
  return db;
}

/** What `transaction()` does when it is called on a `tx`, and when it is called on `db`. */
export type Propagation =
  | 'required' // join; begin
  | 'requires-new' // begin on a second connection; begin
  | 'nested' // savepoint; begin
  | 'supports' // join; run without
  | 'mandatory' // join; throw
  | 'not-supported' // run without; run without
  | 'never'; // throw; run without

export type Isolation = 'read-uncommitted' | 'read-committed' | 'repeatable-read' | 'serializable';

export interface TransactionOptions {
  /** Default: 'required'. */
  propagation?: Propagation;
  /** Default: 'read-committed'. Applies only where a transaction begins. */
  isolation?: Isolation;
}

export interface WriteResult {
  /** The rows that matched, changed or not. */
  affectedRows: number;
  /** The first auto-increment id that the statement made, or 0. */
  insertId: number;
}

/** There is no ambient transaction: `db` is always outside one and borrows its own connection. */
export interface Database {
  query<Row = Record<string, unknown>>(sql: string, params?: unknown[]): Promise<Row[]>;
  execute(sql: string, params?: unknown[]): Promise<WriteResult>;
  /** Commits when `work` returns and rolls back when it throws. */
  transaction<T>(work: (tx: Transaction) => Promise<T>, options?: TransactionOptions): Promise<T>;
}

export type TransactionOutcome = 'committed' | 'rolled-back' | 'unknown';

/** Holds one connection from BEGIN until its last hook has returned. */
export interface Transaction extends Database {
  /** Runs inside the transaction. A throw rolls it back. */
  beforeCommit(hook: () => unknown): void;
  /** A throw reaches the caller, with the data committed. */
  afterCommit(hook: () => unknown): void;
  /** A throw is logged. Does not run after a failed COMMIT, whose outcome is unknown. */
  afterRollback(hook: () => unknown): void;
  /** Runs last, however the transaction ended. A throw is logged. */
  afterCompletion(hook: (outcome: TransactionOutcome) => unknown): void;
}

export type Phase = 'before-commit' | 'after-commit' | 'after-rollback' | 'after-completion';

export interface DomainEvent {
  type: string;
  payload: unknown;
}

/** Only a before-commit listener gets the `tx`, and only its throw rolls back. Others are logged. */
export type Listener = (event: DomainEvent, tx?: Transaction) => Promise<void>;

export interface ListenerOptions {
  /** Default: 'after-commit'. */
  phase?: Phase;
  /** Also run, at once, for an event published outside a transaction. Default: it is dropped. */
  outsideTransaction?: boolean;
}

/** An event bus inside one process. Nothing on it survives a crash. */
export interface Events {
  publish(on: Database | Transaction, event: DomainEvent): Promise<void>;
  on(type: string, listener: Listener, options?: ListenerOptions): void;
}

/** Gives every error its class's name, which timelines and messages show. */
class NamedError extends Error {
  override readonly name: string = this.constructor.name;
}

/**
 * A statement failed. Unless a subclass says otherwise, it changed nothing.
 * On PostgreSQL any failure also aborts its transaction, back to the nearest savepoint.
 */
export class DatabaseError extends NamedError {}

/** No connection came free in time. The statement was never sent. */
export class PoolTimeoutError extends DatabaseError {}

/** A row with this primary or unique key exists. */
export class DuplicateKeyError extends DatabaseError {}

/** The database broke a cycle of lock waits by undoing this transaction. */
export class DeadlockError extends DatabaseError {}

/** Under a strict isolation level, PostgreSQL undid this transaction because another got in first. */
export class SerializationError extends DatabaseError {}

/** An earlier statement failed, so PostgreSQL refuses this one, or answered COMMIT with ROLLBACK. */
export class TransactionAbortedError extends DatabaseError {}

/** The transaction is committed. Its after-commit hook threw the `cause`, which would suggest otherwise. */
export class AfterCommitError extends DatabaseError {}

/** A lock did not come free in time. */
export class LockTimeoutError extends DatabaseError {}

/** The write may or may not have been committed. Only a read can tell. */
export class CommitUnknownError extends DatabaseError {}

/** A joined scope threw, so the transaction was rolled back although its own work returned. */
export class RollbackOnlyError extends DatabaseError {}

/** A finished `tx` was used, or a propagation mode did not find the state that it demands. */
export class TransactionStateError extends DatabaseError {}

/** A call to another system failed. */
export class ProviderError extends NamedError {}

/** A definite no: a call with this key did nothing and never will. */
export class DeclinedError extends ProviderError {}

/** This call did nothing. An earlier one with the same key may have. */
export class UnavailableError extends ProviderError {}

/** No answer came. The call may have landed, and may still land at any later time. */
export class ProviderTimeoutError extends ProviderError {}

/** The provider is working on another call with this key. Try again later. */
export class KeyInUseError extends ProviderError {}

/** This key was already used for a different request. */
export class KeyReuseError extends ProviderError {}

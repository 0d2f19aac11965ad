/** Gives every error its class's name, which timelines and messages show. */
class NamedError extends Error {
  override readonly name: string = this.constructor.name;
}

/** A statement failed. Unless a subclass says otherwise, it changed nothing. */
export class DatabaseError extends NamedError {}

/** No connection came free in time. The statement was never sent. */
export class PoolTimeoutError extends DatabaseError {}

/** A row with this primary or unique key exists. Only that statement is undone. */
export class DuplicateKeyError extends DatabaseError {}

/** The database broke a cycle of lock waits by undoing this whole transaction. */
export class DeadlockError extends DatabaseError {}

/** A lock did not come free in time. Only that statement is undone. */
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

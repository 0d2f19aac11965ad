import type { FaultKind } from '../record/scenario.ts';
import {
  DatabaseError,
  DeadlockError,
  LockTimeoutError,
  SerializationError,
  TransactionAbortedError,
} from '../service-api/errors.ts';

/** SQL that can never work. It ends the run, so that no `catch` can hide it. */
export class SqlError extends DatabaseError {}

// Not a subclass, since learner code must not be able to tell chaos from any other failure.
const refusals = new WeakSet<object>();

export function refusedWrite(): DatabaseError {
  const error = new DatabaseError('the database refused the write');
  refusals.add(error);
  return error;
}

export function isRefusedWrite(error: unknown): boolean {
  return refusals.has(error as object);
}

/** The server answered a COMMIT, and said that it had rolled back instead. */
export function isUndoneCommit(error: unknown): boolean {
  return error instanceof TransactionAbortedError || error instanceof SerializationError;
}

const INJECTED: Partial<Record<FaultKind, () => DatabaseError>> = {
  fail: () => new DatabaseError('the statement was interrupted'),
  deadlock: () => new DeadlockError('deadlock detected'),
  'serialization-failure': () => new SerializationError('another transaction got in first'),
  'lock-timeout': () => new LockTimeoutError('another transaction held a lock for 50 s'),
};

/** What a statement throws in place of running, if this fault is one that makes it fail. */
export function injectedError(fault?: FaultKind): DatabaseError | undefined {
  return fault && INJECTED[fault]?.();
}

import { types } from 'node:util';
import { ProviderError } from '../service-api/errors.ts';
import { UsageError } from '../usage-error.ts';
import type {
  Boundary,
  ErrorInfo,
  LeaseEvent,
  NoteEvent,
  Problem,
  RowDelta,
  RunEvent,
  Site,
} from './record.ts';

/** One running process, as the database layer and the provider clients see it. */
export interface Host {
  now(): number;
  /** Resolves while the process runs: late if it is stalled, never once it is dead. */
  running(): Promise<void>;
  /** The time that one statement takes, followed by `running()`. */
  roundTrip(): Promise<void>;
  /** Call it before the first `await`, while the learner's line is still on the stack. */
  site(): Site;
  open<Event extends RunEvent>(event: Event): Event;
  close(event: RunEvent, error?: unknown): void;
  note(kind: NoteEvent['kind'], text: string, site?: Site): void;
  committed(changes: RowDelta[]): void;
  /** Numbers a request for a connection, and sets its `fault`. With one, returns the wait for its timeout. */
  borrow?(event: LeaseEvent, timeoutMs: number): Promise<void> | undefined;
  /** Opens a boundary's event and sets its `fault`. A crash or stall before it happens here. */
  arrive(event: Boundary): Promise<void>;
  /** Closes a boundary's event. A crash or stall after it happens here. */
  leave(event: Boundary, error?: unknown): Promise<void>;
  /** Ends the run over a mistake that no `catch` should hide. Returns an error to throw. */
  abort(problem: Problem): Error;
}

export function describeError(error: unknown): ErrorInfo {
  // Learner code may have built-ins of its own.
  if (error instanceof Error || types.isNativeError(error)) {
    return { name: String(error.name), message: String(error.message) };
  }
  const isObject = typeof error === 'object' && error !== null;
  return { name: 'Error', message: isObject ? 'an object that is not an Error' : String(error) };
}

export function errorText(error: unknown): string {
  const { name, message } = describeError(error);
  return `${name}: ${message}`;
}

/** Keeps a mistake in a lesson from being blamed on the learner. */
export function inLessonCode<T>(what: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (error instanceof ProviderError) throw error;
    throw new UsageError('bad-lesson', `The lesson is at fault. ${what} threw ${errorText(error)}`);
  }
}

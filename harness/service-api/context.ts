import type { Database, Events } from './database.ts';

export interface Job {
  /** Runs the job now or, if it is running, once more straight after. */
  wake(): void;
  stop(): void;
}

/** Handed to `createService` at every start and restart, with a client for each provider. */
export interface BaseContext {
  /** Differs between instances and stays the same across restarts. */
  instanceId: string;
  db: Database;
  events: Events;
  /** Runs `job` at start and `ms` after each run ends. A throw is recorded and the job goes on. */
  every(ms: number, job: () => Promise<void>): Job;
  sleep(ms: number): Promise<void>;
  /** Lands on the timeline. */
  log(message: string): void;
}

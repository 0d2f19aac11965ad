import type { StoreAddress } from '../db/engine.ts';
import type { ProviderRequest } from '../record/provider.ts';
import type { ErrorInfo, Problem, RequestEvent, RowDelta, RunEvent } from '../record/record.ts';
import type { Scenario } from '../record/scenario.ts';
import type { Bundle } from '../runtime/bundle.ts';
import type { Address } from './http.ts';

/** All that a new process needs in order to become an instance. */
export interface Setup {
  instanceId: string;
  /** Unique in the run. It begins the id of each event that the process reports. */
  processNumber: number;
  serviceIndex: number;
  bundle: Bundle;
  store: StoreAddress;
  database: string;
  scenario: Scenario;
  providers: Address;
  /** Connections to the providers to open ahead. With 0 the pool starts empty too. */
  warmSockets: number;
}

/** From the run to a process. */
export type Command =
  | { type: 'prepare'; setup: Setup }
  | { type: 'start'; origin: number; epoch: number }
  | { type: 'stop' };

/** It took effect at some time from `notBefore` to `at`. */
export interface Commit {
  notBefore: number;
  at: number;
  deltas: RowDelta[];
}

/** What has happened since the last report. An event comes again whenever it has changed. */
export interface Report {
  type: 'report';
  events: [id: string, event: RunEvent][];
  commits: Commit[];
  /** Set if only a new request could make the process act: how many it has received. */
  idleAfter?: number;
}

/** From a process to the run. */
export type Message =
  | Report
  | { type: 'ready'; address: Address }
  | { type: 'loaded' | 'running' | 'started' | 'stopped' }
  | { type: 'start-failed' | 'setup-failed'; reason: string }
  | { type: 'problem'; problem: Problem };

export interface RequestBody {
  id: number;
  request: object;
}

export type RequestAnswer = Pick<RequestEvent, 'status' | 'receipt' | 'error' | 'source'>;

export interface CallBody {
  eventId: string;
  operation: string;
  request: ProviderRequest;
}

export interface CallAnswer {
  result?: unknown;
  error?: ErrorInfo;
}

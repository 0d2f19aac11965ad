import type { Effect } from './record.ts';
import type { Scenario } from './scenario.ts';

export const PROVIDER_TIMEOUT_MS = 10_000;

/** What a provider's server is handed. */
export interface ProviderEnvironment {
  scenario: Scenario;
  now(): number;
  /** Adds to the ledger. */
  record(effect: Effect): void;
  isDeclined(subject: string): boolean;
  /** Does something of its own accord, later. The run waits for it. */
  after(ms: number, action: () => void): void;
  /** Calls the workload's `webhookMethod`, again and again until that returns. */
  sendWebhook(webhook: Webhook): void;
}

export interface Webhook {
  /** With 'seat.moved' from 'airline', faults are aimed at 'airline.seat_moved'. */
  type: string;
  subject: string;
  /** What the method is called with: plain data. */
  event: { id: string };
  /** What a story calls it. Default: its type. */
  label?: string;
  /** Default: 1,000. */
  delayMs?: number;
}

/** Requests and results are plain data, so that they can cross HTTP. */
export type ProviderRequest = Record<string, string | number>;

export interface Endpoint<Request = ProviderRequest> {
  /** A time of its own, in place of the scenario's delay. */
  latencyMs?: number;
  /** The subject that a request concerns, where that can be told. */
  subjectOf(request: Request): string | undefined;
  /** Called when a request arrives. What it returns is called at the end, and takes effect. */
  accept(request: Request): () => unknown;
}

/** A non-empty string, a whole number above 0, or any finite number. */
export type FieldKind = 'text' | 'cents' | 'number';

/** Sends one request, after checking that it has these fields and dropping any others. */
export type Call = <Result>(
  endpoint: string,
  request: unknown,
  fields: Record<string, FieldKind>,
) => Promise<Result>;

/** Another system. Its client appears in the context under `name`. */
export interface Provider<Client = unknown> {
  name: string;
  createServer(environment: ProviderEnvironment): Record<string, Endpoint<never>>;
  createClient(call: Call): Client;
}

/** Of an operation such as 'airline.reserve'. */
export function providerOf(operation: string): string {
  return operation.slice(0, operation.indexOf('.'));
}

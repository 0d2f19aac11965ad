/** A request to a provider, however the service sent it. */
export interface HttpCall {
  method: string;
  url: URL;
  /** Names are in lower case. */
  headers: Record<string, string>;
  body: Buffer;
  /** If this is the first use of its key, it is to take effect and leave a 500 under that key. */
  stores500?: boolean;
}

export interface HttpReply {
  status: number;
  /** Default: the usual one for the status. */
  statusText?: string;
  /** Names are in lower case. A list makes a line for each value. */
  headers: Record<string, string | string[]>;
  body: Buffer;
}

export interface Webhook {
  /** As in 'payment_intent.succeeded'. */
  type: string;
  path: string;
  body: string;
  /** Asked at each attempt, since a signature holds the time. */
  headers(): Record<string, string>;
}

/** What a run hands a provider. */
export interface ProviderHost {
  /** What is pushed onto it goes on the record, and has the rules judged. */
  ledger: unknown[];
  sendWebhook(webhook: Webhook): void;
  /** Ends the search, because the stand-in cannot do what the service asks. */
  refuse(message: string): never;
}

/** Called when a request arrives. What it returns is called at the end, and takes effect. */
export type Accept = (call: HttpCall) => () => HttpReply | Promise<HttpReply>;

export interface SimulatedProvider {
  origin: string;
  latencyMs?: number;
  keyHeader: string;
  mayLoseWebhooks?: boolean;
  /** If it stores a 500 under a call's key: the rules that must hold even so. */
  stored500?: 'always' | 'all';
  /** The faults that it could have and that its options leave out, as a pass names them. */
  faultsOff?: string[];
  /** A word for a schedule: 'createRefund'. It holds no id, so that it is the same in every run. */
  operationOf(call: HttpCall): string;
  /** A ledger entry's line in a story. */
  describe(entry: unknown): string;
  /** Each run starts one afresh. */
  start(host: ProviderHost): Accept;
}

export function jsonReply(status: number, value: unknown, headers = {}): HttpReply {
  const body = Buffer.from(JSON.stringify(value));
  return { status, headers: { 'content-type': 'application/json', ...headers }, body };
}

export const NO_BODY = [101, 204, 205, 304];

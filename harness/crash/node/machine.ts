import type { Server } from 'node:http';
import type { Site } from '../../record/record.ts';
import type { VirtualProcess } from '../../sim/process.ts';
import type { Loader } from '../modules/loader.ts';
import type { Contexts, Continuation } from './context.ts';
import type { Peer, VirtualSocket } from './socket.ts';

export interface Destination {
  host: string;
  port: number;
}

/** What Node's modules need of the simulated process in which they stand in for the real ones. */
export interface Machine {
  readonly process: VirtualProcess;
  readonly contexts: Contexts;
  readonly loader: Loader;
  /** As in 'service-1'. It is also the host's name. */
  readonly instance: string;
  readonly globals: Record<string, unknown>;
  /** Whatever keeps the process alive, timers apart. */
  readonly handles: Set<object>;
  /** Goes on with some work, `ms` from now, unless the process has died. Returns a way to cancel. */
  later(from: Continuation, action: () => void, ms?: number): () => void;
  /** Keeps the clock still until real work is done, and gives its result in the order of asking. */
  hold<T>(work: Promise<T>): Promise<T>;
  connect(to: Destination, socket: VirtualSocket): Peer;
  /** Who is acting there, for the record. */
  siteOf(from: Continuation): Site;
  listen(server: Server, port: number): void;
  stopListening(server: Server): void;
  log(text: () => string): void;
  /** Ends the search, naming something that cannot be simulated. */
  refuse(what: string, frames?: NodeJS.CallSite[]): never;
  exit(how: string): never;
  onUncaught(error: unknown, origin?: unknown): void;
  /** Runs when the run is over. */
  onDispose(free: () => void): void;
}

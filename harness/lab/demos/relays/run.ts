import type { Testbed } from '../testbed.ts';
import { Cluster } from './cluster.ts';
import type { Timing } from './context.ts';
import type { RelayName } from './relays.ts';
import {
  type Backlog,
  type Kill,
  measureBacklog,
  measureKill,
  measureQuiet,
  type Quiet,
} from './trials.ts';

export interface Settings extends Timing {
  relays: RelayName[];
  /** Compared with one. */
  instances: number;
  messages: number;
  /** The receiver's, for each message. */
  delay: number;
  idle: number;
}

export interface Result {
  relay: RelayName;
  /** With one instance, and with several. */
  quiet: Quiet[];
  backlog: Backlog[];
  kill: Kill;
}

const TRIALS_PER_RELAY = 5;

/** One trial at a time, so that none slows another. */
export async function runRelays(
  testbed: Testbed,
  { relays, instances, messages, idle, ...timing }: Settings,
  onTrial: (label: string, done: number, total: number) => void,
): Promise<Result[]> {
  const cluster = new Cluster(testbed, timing);
  const results: Result[] = [];
  let done = 0;
  for (const relay of relays) {
    const announce = (trial: string): void =>
      onTrial(`${relay}: ${trial}`, done++, relays.length * TRIALS_PER_RELAY);
    const quiet: Quiet[] = [];
    const backlog: Backlog[] = [];
    for (const size of [1, instances]) {
      announce(`lag and idle queries with ${size}`);
      quiet.push(await measureQuiet(cluster, relay, size, idle));
      announce(`throughput with ${size}`);
      backlog.push(await measureBacklog(cluster, relay, size, messages));
    }
    announce('SIGKILL');
    results.push({ relay, quiet, backlog, kill: await measureKill(cluster, relay, instances) });
  }
  return results;
}

import { type Metrics, percentiles } from '../../../analysis/metrics.ts';
import { machineTime } from '../../../live/clock.ts';
import type { Cluster, Instance, Trial } from './cluster.ts';
import { BATCH } from './context.ts';
import { type Arrival, type Tally, tally } from './receiver.ts';
import type { RelayName } from './relays.ts';

export interface Quiet extends Tally {
  instances: number;
  /** By all the relays together, while the outbox was empty. */
  idle: { statements: number; perSecond: number };
  /** From sending COMMIT to the message's first arrival. */
  lag: Metrics['response'];
}

export interface Backlog extends Tally {
  instances: number;
  /** A duplicate does not count. */
  perSecond: number;
}

export interface Kill extends Tally {
  instances: number;
  signal: string | null;
  /** From the kill until others have sent all that the dead process left. Null if they never do. */
  recoveryMs: number | null;
}

export const LAG_MESSAGES = 25;
export const KILL_AT = BATCH / 2;

const WARM_UP_ID = 0;
/** Of the polling interval, so that commits fall on every part of it. */
const LAG_GAP = 0.27;

const idsUpTo = (length: number): number[] => Array.from({ length }, (_, index) => index + 1);

/** Nothing to send for `idleMs`, and then single orders, taken by each process in turn. */
export async function measureQuiet(
  cluster: Cluster,
  relay: RelayName,
  size: number,
  idleMs: number,
): Promise<Quiet> {
  const { testbed, settings } = cluster;
  const ids = idsUpTo(LAG_MESSAGES);
  const { receiver, idle, commits } = await cluster.trial(relay, size, async (trial) => {
    const { instances, receiver } = trial;
    await warmUp(cluster, trial);
    const [before, began] = [await statementsOf(instances), machineTime()];
    await testbed.sleep(idleMs);
    const statements = (await statementsOf(instances)) - before;
    const idle = { statements, perSecond: perSecond(statements, machineTime() - began) };

    const commits: { id: number; at: number }[] = [];
    for (const id of ids) {
      commits.push({ id, at: await (instances[id % size] as Instance).call('placeOrders', [id]) });
      await testbed.sleep(settings.delay + settings.poll * LAG_GAP);
    }
    await receiver.waitFor(ids);
    return { receiver, idle, commits };
  });
  const lags = commits.flatMap(({ id, at }) => {
    const [first] = receiver.copiesOf(id);
    return first ? first.at - at : [];
  });
  return { instances: size, idle, lag: percentiles(lags), ...tally(receiver.arrivals, ids) };
}

/** The messages are committed, one transaction each, before any relay starts. */
export async function measureBacklog(
  cluster: Cluster,
  relay: RelayName,
  size: number,
  messages: number,
): Promise<Backlog> {
  const ids = idsUpTo(messages);
  const receiver = await cluster.trial(relay, size, async ({ instances, receiver, start }) => {
    for (const id of ids) await instances[0].call('placeOrders', [id]);
    await start(0);
    await receiver.waitFor(ids);
    return receiver;
  });
  const times = ids.flatMap((id) => receiver.copiesOf(id)[0]?.at ?? []);
  // The last message is done only when the receiver has answered it.
  const span = Math.max(...times) - Math.min(...times) + cluster.settings.delay;
  const counts = tally(receiver.arrivals, ids);
  return { instances: size, perSecond: perSecond(times.length, span), ...counts };
}

/** One transaction commits a batch. Whoever sends its middle message dies before the answer. */
export async function measureKill(cluster: Cluster, relay: RelayName, size: number): Promise<Kill> {
  const ids = idsUpTo(BATCH);
  let signal: string | null = null;
  const receiver = await cluster.trial(relay, size, async (trial) => {
    const { instances, receiver } = trial;
    await warmUp(cluster, trial);
    let killing: Promise<string | null> | undefined;
    receiver.beforeAnswer = async ({ id, pid }: Arrival): Promise<void> => {
      if (id !== KILL_AT || killing) return;
      killing = instances.find((instance) => instance.process.pid === pid)?.process.kill();
      await killing;
    };
    // Not awaited: this process may be the one that dies.
    instances[0].call('placeOrders', ids);
    await receiver.waitFor(ids);
    await receiver.waitUntil(() => receiver.copiesOf(KILL_AT).length > 1);
    signal = (await killing) ?? null;
    return receiver;
  });
  const counts = tally(receiver.arrivals, ids);
  const [interrupted, again] = receiver.copiesOf(KILL_AT);
  const firsts = ids.flatMap((id) => receiver.copiesOf(id)[0]?.at ?? []);
  const recoveryMs =
    interrupted && again && counts.lost === 0
      ? Math.round(Math.max(again.at, ...firsts) - interrupted.at)
      : null;
  return { instances: size, signal, recoveryMs, ...counts };
}

/** Spreads the pollers over their interval, and proves with one message that a relay is at work. */
async function warmUp(
  { testbed, settings }: Cluster,
  { instances, receiver, start }: Trial,
): Promise<void> {
  await start(settings.poll / instances.length);
  await instances[0].call('placeOrders', [WARM_UP_ID]);
  await receiver.waitFor([WARM_UP_ID]);
  await testbed.sleep(settings.delay + settings.poll);
}

async function statementsOf(instances: Instance[]): Promise<number> {
  const counts = await Promise.all(instances.map((instance) => instance.call('statements')));
  return counts.reduce((sum, count) => sum + count, 0);
}

function perSecond(amount: number, ms: number): number {
  return amount === 0 ? 0 : Math.round((amount / ms) * 10_000) / 10;
}

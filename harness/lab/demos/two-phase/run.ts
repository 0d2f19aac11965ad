import type { Remote } from '../remote.ts';
import type { Testbed } from '../testbed.ts';
import { type Branch, preparedBranches } from '../xa.ts';
import type { ProtocolName, Setup, ShopInstance } from './instance.ts';
import { type Books, type Lock, Observer, type OrderView } from './observe.ts';
import { type KillPoint, SCHEMAS } from './shop.ts';
import { type Answers, Traffic } from './traffic.ts';

export interface Settings {
  kill: KillPoint;
  /** Seconds until the coordinator is back. */
  down: number;
  /** Orders a second. */
  rate: number;
  pool: number;
  timeout: number;
}

export type Phase = 'before' | 'down' | 'after';

/** The answers in one second, and the pool and the locks at its end. */
export interface Second extends Answers {
  phase: Phase;
  inUse: number;
  waiting: number;
  lockWaits: number;
}

export interface Run {
  protocol: ProtocolName;
  killed: { pid?: number; signal: string | null; order: string };
  afterKill: { prepared: Branch[]; locks: Lock[]; order: OrderView };
  seconds: Second[];
  slowestMs: number;
  recovery: string[];
  end: Books & { prepared: number; order: OrderView };
}

export const SECONDS_AROUND = { before: 1, after: 2 };

const PROGRAM = new URL('instance.ts', import.meta.url);
/** The coordinators that place one order or none: the pool is not what they show. */
const NO_POOL = { pool: 1, timeout: 600_000 };

/** Nothing is prepared until it is certain that it can be found again. */
export async function checkServer(testbed: Testbed): Promise<void> {
  await testbed.require('XA_RECOVER_ADMIN ON *.*', 'XA RECOVER');
  await testbed.require(
    'SELECT ON performance_schema.data_locks',
    'SELECT 1 FROM performance_schema.data_locks LIMIT 1',
  );
  await testbed.refuseUnless(
    '@@performance_schema',
    'runs with performance_schema off, so its locks cannot be seen. Turn it on',
  );
  testbed.usesXa = true;
}

/** Process A dies in the middle of an order and comes back later. Process B serves customers. */
export async function runProtocol(
  testbed: Testbed,
  protocol: ProtocolName,
  { kill, down, rate, pool, timeout }: Settings,
  onSecond: (second: Second) => void = () => {},
): Promise<Run> {
  const databases = {
    orders: await testbed.createDatabase('orders', SCHEMAS.orders),
    stock: await testbed.createDatabase('stock', SCHEMAS.stock),
  };
  async function start(
    own: Pick<Setup, 'owner' | 'pool' | 'timeout'>,
  ): Promise<Remote<ShopInstance>> {
    const remote = testbed.spawn<ShopInstance>(PROGRAM);
    await remote.call('open', { protocol, url: testbed.url, databases, ...own });
    return remote;
  }

  const owners = { a: `${testbed.prefix}A-`, b: `${testbed.prefix}B-` };
  // A's successor starts now and waits, so that `down` does not depend on how fast Node starts.
  const [a, aAgain, b] = await Promise.all([
    start({ owner: owners.a, ...NO_POOL }),
    start({ owner: owners.a, ...NO_POOL }),
    start({ owner: owners.b, pool, timeout }),
  ]);
  const observer = new Observer(testbed.admin, databases);
  const traffic = new Traffic(testbed, b, owners.b, rate);
  const seconds: Second[] = [];

  async function serveFor(phase: Phase, length: number): Promise<void> {
    for (let left = length; left > 0; left--) {
      await traffic.sendForOneSecond();
      // So that the kill meets no other order, and that the last second leaves no answer out.
      if (left === 1 && phase !== 'down') await traffic.drain();
      const [usage, locks] = await Promise.all([b.call('stockPool'), observer.locks()]);
      const lockWaits = locks.filter(({ status }) => status === 'WAITING').length;
      const second = { phase, ...usage, lockWaits, ...traffic.takeAnswers() };
      seconds.push(second);
      onSecond(second);
    }
  }

  await serveFor('before', SECONDS_AROUND.before);
  const order = `${owners.a}1`;
  await a.call('orderUntil', order, kill);
  const killed = { pid: a.process.pid, signal: await a.process.kill(), order };
  const afterKill = {
    prepared: await preparedBranches(testbed.admin, testbed.prefix),
    locks: await observer.locks(),
    order: await observer.order(order),
  };
  await serveFor('down', down);
  const recovery = await aAgain.call('recover');
  await serveFor('after', SECONDS_AROUND.after);
  // A saga of B's own is left half done if its later step timed out.
  await b.call('recover');

  const end = {
    ...(await observer.books()),
    prepared: (await preparedBranches(testbed.admin, testbed.prefix)).length,
    order: await observer.order(order),
  };
  await Promise.all([aAgain.process.kill(), b.process.kill()]);
  return { protocol, killed, afterKill, seconds, slowestMs: traffic.slowestMs, recovery, end };
}

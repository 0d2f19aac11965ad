// The program of one of the shop's processes.
import { Pool, TimeoutError } from 'tarn';
import { LOCK_TIMEOUT_MS } from '../../../db/engine.ts';
import { RawConnection } from '../raw-connection.ts';
import { serve } from '../serve.ts';
import * as saga from './saga-protocol.ts';
import { type DatabaseName, type KillPoint, type Protocol, type Shop, viewPage } from './shop.ts';
import * as xa from './xa-protocol.ts';

const PROTOCOLS = { xa, saga } satisfies Record<string, Protocol>;

export type ProtocolName = keyof typeof PROTOCOLS;
export type Outcome = 'served' | 'timed-out';
export type ShopInstance = typeof methods;

export interface Setup {
  protocol: ProtocolName;
  url: string;
  databases: Record<DatabaseName, string>;
  owner: string;
  pool: number;
  timeout: number;
}

let protocol: Protocol;
let shop: Shop;
let pools: Record<DatabaseName, Pool<RawConnection>>;

/** Connected in advance, so that the pool's timeout never measures a login. */
async function openPool(
  { url, pool, timeout }: Setup,
  database: string,
): Promise<Pool<RawConnection>> {
  const sessions: RawConnection[] = [];
  while (sessions.length < pool) {
    const session = await RawConnection.open(url, database);
    await session.execute('SET innodb_lock_wait_timeout = ?', [LOCK_TIMEOUT_MS / 1000]);
    sessions.push(session);
  }
  return new Pool<RawConnection>({
    min: pool,
    max: pool,
    acquireTimeoutMillis: timeout,
    create: async () => sessions.pop() as RawConnection,
    destroy: (session) => session.close(),
  });
}

async function borrow<T>(
  name: DatabaseName,
  work: (session: RawConnection) => Promise<T>,
): Promise<T> {
  const session = await pools[name].acquire().promise;
  return work(session).finally(() => pools[name].release(session));
}

async function outcomeOf(request: Promise<void>): Promise<Outcome> {
  try {
    await request;
    return 'served';
  } catch (error) {
    if (error instanceof TimeoutError) return 'timed-out';
    throw error;
  }
}

const methods = {
  async open(setup: Setup): Promise<void> {
    const { url, databases, owner } = setup;
    protocol = PROTOCOLS[setup.protocol];
    pools = {
      orders: await openPool(setup, databases.orders),
      stock: await openPool(setup, databases.stock),
    };
    const log = await RawConnection.open(url, databases.orders);
    shop = { owner, borrow, log, async reached(): Promise<void> {} };
  },

  order: (id: string): Promise<Outcome> => outcomeOf(protocol.placeOrder(shop, id)),
  view: (): Promise<Outcome> => outcomeOf(viewPage(shop)),
  recover: (): Promise<string[]> => protocol.recover(shop),

  /** Resolves when the order has come this far. It goes no further, so the kill lands there. */
  orderUntil(id: string, killPoint: KillPoint): Promise<void> {
    return new Promise((arrived, failed) => {
      const reached = (point: KillPoint): Promise<void> =>
        new Promise((goOn) => (point === killPoint ? arrived() : goOn()));
      protocol.placeOrder({ ...shop, reached }, id).catch(failed);
    });
  },

  stockPool(): { inUse: number; waiting: number } {
    return { inUse: pools.stock.numUsed(), waiting: pools.stock.numPendingAcquires() };
  },
};

serve(methods);

import { listen } from '../../../live/http.ts';
import type { Remote } from '../remote.ts';
import type { Testbed } from '../testbed.ts';
import { SCHEMA, type Timing } from './context.ts';
import type { RelayInstance } from './instance.ts';
import { Receiver } from './receiver.ts';
import type { RelayName } from './relays.ts';

export type Instance = Remote<RelayInstance>;

export interface Trial {
  instances: [Instance, ...Instance[]];
  receiver: Receiver;
  /** Each process starts its relay this long after the one before. */
  start(apartMs: number): Promise<void>;
}

const PROGRAM = new URL('instance.ts', import.meta.url);
/** On top of every wait that a relay is known to make. */
const PATIENCE_MS = 60_000;

export async function checkBinlog(testbed: Testbed): Promise<void> {
  const grant = 'REPLICATION CLIENT, REPLICATION SLAVE ON *.*';
  await testbed.require(grant, 'SHOW BINARY LOGS');
  await testbed.require(grant, 'SHOW BINLOG EVENTS LIMIT 1');
  // Servers before 8.0.20 lack the variable, and skip this comment.
  await testbed.refuseUnless(
    'TRUE /*!80020 AND NOT @@binlog_transaction_compression */',
    'compresses its binary log, which the reader cannot decode. Turn binlog_transaction_compression off',
  );
}

/** Processes that are kept from one trial to the next. A killed one is replaced. */
export class Cluster {
  private instances: Instance[] = [];

  constructor(
    readonly testbed: Testbed,
    readonly settings: Timing & { delay: number },
  ) {}

  /** On a new database, with a new receiver. Resolves once every relay has stopped. */
  async trial<T>(relay: RelayName, size: number, script: (trial: Trial) => Promise<T>): Promise<T> {
    const { testbed } = this;
    const { delay, ...timing } = this.settings;
    const instances = this.take(size);
    const database = await testbed.createDatabase('relays', SCHEMA);
    if (relay === 'binlog') await this.checkpointAtEndOfLog();
    const patience = PATIENCE_MS + delay + timing.poll + timing.safety + timing.lease;
    const receiver = new Receiver(testbed, delay, patience);
    const { address, close } = await listen(receiver.handle);
    // A call to a failed process never returns, so `finally` alone would not do.
    testbed.signal.addEventListener('abort', close);
    try {
      testbed.signal.throwIfAborted();
      const setup = { url: testbed.url, database, timing, receiver: address };
      await Promise.all(instances.map((instance) => instance.call('open', setup)));
      async function start(apartMs: number): Promise<void> {
        for (const instance of instances) {
          await instance.call('start', relay);
          if (apartMs > 0) await testbed.sleep(apartMs);
        }
      }
      const result = await script({ instances, receiver, start });
      const alive = instances.filter(({ process }) => !process.isKilled);
      await Promise.all(alive.map((instance) => instance.call('stop')));
      return result;
    } finally {
      testbed.signal.removeEventListener('abort', close);
      close();
    }
  }

  private take(size: number): Trial['instances'] {
    this.instances = this.instances.filter(({ process }) => !process.isKilled);
    while (this.instances.length < size) this.instances.push(this.testbed.spawn(PROGRAM));
    return this.instances.slice(0, size) as Trial['instances'];
  }

  private async checkpointAtEndOfLog(): Promise<void> {
    const { admin } = this.testbed;
    // The statement got its new name in 8.2, and lost the old one in 8.4.
    const [end] = await admin
      .query('SHOW BINARY LOG STATUS')
      .catch(() => admin.query('SHOW MASTER STATUS'));
    await admin.execute('INSERT INTO checkpoint VALUES (?, ?)', [
      String(end?.File),
      Number(end?.Position),
    ]);
  }
}

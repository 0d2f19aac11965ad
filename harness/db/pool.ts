import { Pool as Tarn, TimeoutError } from 'tarn';
import { errorText, type Host } from '../record/host.ts';
import type { EngineName, LeaseEvent, Site } from '../record/record.ts';
import { DatabaseError, PoolTimeoutError } from '../service-api/errors.ts';
import type { Attachment, Connection } from './engine.ts';

export interface Lease {
  connection: Connection;
  /** From 1 to the pool's size. */
  number: number;
  release(): void;
  /** Closes a connection whose state is in doubt, so that it is never lent again. */
  discard(): void;
}

export interface Pool {
  engine: EngineName;
  acquire(site: Site): Promise<Lease>;
  /** What the death of its process does: every connection closes at once. */
  sever(): void;
}

export interface PoolOptions {
  pool: number;
  timeout: number;
}

const NEVER_MS = 2 ** 31 - 1;
/** How many turns of the microtask queue tarn takes to lend a free connection. */
const TARN_TURNS = 10;

/** So that a loan which tarn does not make overtakes nothing that happens at the same instant. */
export function asLongAsTarn(): Promise<void> {
  let turn = Promise.resolve();
  for (let count = 1; count < TARN_TURNS; count++) turn = turn.then();
  return turn;
}

/**
 * Knex's pool library, with each loan recorded. A loan from tarn costs two timers and some thirty
 * promises, so a connection that nobody waits for is set aside for the next borrower.
 */
export function createPool(engine: Attachment, host: Host, { pool, timeout }: PoolOptions): Pool {
  const open = new Set<Connection>();
  const lentNumbers: boolean[] = [];
  const setAside: Connection[] = [];
  let severed = false;

  function isUsable(connection: Connection): boolean {
    return severed || (open.has(connection) && !connection.isBroken);
  }

  const tarn = new Tarn<Connection>({
    min: pool,
    max: pool,
    acquireTimeoutMillis: timeout,
    reapIntervalMillis: NEVER_MS,
    propagateCreateError: true,
    async create(): Promise<Connection> {
      const connection = await engine.connect();
      if (severed) connection.destroy();
      else open.add(connection);
      return connection;
    },
    validate: isUsable,
    destroy(connection): void {
      open.delete(connection);
      connection.destroy();
    },
  });

  function takeSetAside(): Connection | undefined {
    const latest = setAside.at(-1);
    if (latest && isUsable(latest)) return setAside.pop();
    for (const connection of setAside.splice(0)) tarn.release(connection);
    return undefined;
  }

  function giveBack(connection: Connection): void {
    if (tarn.numPendingAcquires() + tarn.numPendingValidations() > 0) tarn.release(connection);
    else setAside.push(connection);
  }

  function explain(error: unknown): DatabaseError {
    return error instanceof TimeoutError
      ? new PoolTimeoutError(`all ${pool} connections stayed busy for ${timeout} ms`)
      : new DatabaseError(`could not connect: ${errorText(error)}`);
  }

  function lend(connection: Connection, event: LeaseEvent): Lease {
    const free = lentNumbers.indexOf(false);
    const index = free === -1 ? lentNumbers.length : free;
    lentNumbers[index] = true;
    event.acquiredAt = host.now();
    event.connection = index + 1;
    return {
      connection,
      number: index + 1,
      release(): void {
        lentNumbers[index] = false;
        host.close(event);
        giveBack(connection);
      },
      discard(): void {
        open.delete(connection);
        connection.destroy();
      },
    };
  }

  return {
    engine: engine.name,

    async acquire(site: Site): Promise<Lease> {
      await host.running();
      const event = host.open<LeaseEvent>({
        type: 'lease',
        at: host.now(),
        instance: site.instance,
        request: site.request,
        source: site.source,
        calledFrom: site.calledFrom,
        job: site.job,
        // Named now, so that all loans have one shape, which is quicker.
        occurrence: undefined,
        acquiredAt: undefined,
        connection: undefined,
        end: undefined,
      });
      try {
        const injectedWait = host.borrow?.(event, timeout);
        if (injectedWait) {
          await injectedWait;
          throw new TimeoutError('injected');
        }
        const spare = takeSetAside();
        if (spare) await asLongAsTarn();
        const connection = spare ?? (await tarn.acquire().promise);
        if (severed) await host.running();
        return lend(connection, event);
      } catch (cause) {
        await host.running();
        const error = explain(cause);
        host.close(event, error);
        throw error;
      }
    },

    sever(): void {
      severed = true;
      for (const connection of open) connection.destroy();
      open.clear();
    },
  };
}

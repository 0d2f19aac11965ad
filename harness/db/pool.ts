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

/** Knex's pool library, with each loan recorded. */
export function createPool(engine: Attachment, host: Host, { pool, timeout }: PoolOptions): Pool {
  const open = new Set<Connection>();
  const lentNumbers: boolean[] = [];
  let severed = false;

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
    validate: (connection) => severed || (open.has(connection) && !connection.isBroken),
    destroy(connection): void {
      open.delete(connection);
      connection.destroy();
    },
  });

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
        tarn.release(connection);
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
      const event = host.open<LeaseEvent>({ type: 'lease', at: host.now(), ...site });
      try {
        const injectedWait = host.borrow?.(event, timeout);
        if (injectedWait) {
          await injectedWait;
          throw new TimeoutError('injected');
        }
        const connection = await tarn.acquire().promise;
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

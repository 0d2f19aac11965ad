import { getEnvironmentData, setEnvironmentData } from 'node:worker_threads';

// What the main thread tells the guard's thread, through memory that both can see.

/** Whose CPU time is being spent. A lesson's or a crash test's own code counts as the harness's. */
export const Turn = { Unwatched: 0, Service: 1, Harness: 2 } as const;
export type Turn = (typeof Turn)[keyof typeof Turn];

export const Slot = { Turn: 0, Beats: 1, Pulses: 2 } as const;

const KEY = 'txlings.heartbeat';

/** One for the process, although a worker has a copy of this module for each world. */
export const heartbeat = (getEnvironmentData(KEY) ??
  new Int32Array(new SharedArrayBuffer(12))) as Int32Array;
setEnvironmentData(KEY, heartbeat);

/** There has been headway, so the guard starts counting again. */
export function beat(turn: Turn): void {
  Atomics.store(heartbeat, Slot.Turn, turn);
  Atomics.add(heartbeat, Slot.Beats, 1);
}

/** The event loop still turns. Waiting for a slow server is not being blocked. */
export function pulse(): void {
  Atomics.add(heartbeat, Slot.Pulses, 1);
}

export function currentTurn(): Turn {
  return Atomics.load(heartbeat, Slot.Turn) as Turn;
}

/** For the harness's synchronous work in the midst of the service's. */
export function inHarnessTurn<T>(work: () => T): T {
  const interrupted = currentTurn();
  beat(Turn.Harness);
  try {
    return work();
  } finally {
    beat(interrupted);
  }
}

import type { Context } from 'txlings';

export interface LanePlan<Item> {
  /** Takes up to `free` items, which nobody else will then take. */
  claim(free: number): Promise<Item[]>;
  /** A throw is logged. The item comes back when its claim runs out. */
  work(item: Item): Promise<void>;
}

export interface Lanes {
  /** Looks for work now, instead of at the next poll. */
  wake(): void;
  /** Claims nothing more, and resolves when all that was claimed has been worked on. */
  drain(): Promise<void>;
}

const WIDTH = 20;
const POLL_MS = 1000;

/** The loop under the supplied relays: 20 items at a time, and a lane is refilled as it frees. */
export function startLanes<Item>({ every, log }: Context, plan: LanePlan<Item>): Lanes {
  const busy = new Set<Promise<void>>();
  let filling = Promise.resolve();

  async function fill(): Promise<void> {
    if (busy.size === WIDTH) return;
    for (const item of await plan.claim(WIDTH - busy.size)) {
      const lane: Promise<void> = plan
        .work(item)
        .catch((error) => log(`a message is left for its lease to run out: ${error}`))
        .finally(() => {
          busy.delete(lane);
          poller.wake();
        });
      busy.add(lane);
    }
  }

  const poller = every(POLL_MS, function poll() {
    filling = fill();
    return filling;
  });

  return {
    wake: () => poller.wake(),
    async drain(): Promise<void> {
      poller.stop();
      // A claim that is under way may still add lanes.
      await Promise.allSettled([filling]);
      await Promise.all(busy);
    },
  };
}

import {
  AsyncLocalStorage,
  AsyncResource,
  createHook,
  executionAsyncResource,
} from 'node:async_hooks';
import type { RequestEvent } from '../../record/record.ts';
import type { Sources } from '../modules/sources.ts';
import type { Machine } from './machine.ts';

/** A request that is being served, or a process's background work. */
export interface Actor {
  /** The process in which it runs. */
  owner: { onUncaught(error: unknown, origin?: unknown): void };
  request?: RequestEvent;
}

/** A transaction, as far as a call needs to know it. */
export interface OpenTransaction {
  isOpen: boolean;
  /** Those who sent its statements. */
  actors: Set<Actor | undefined>;
  source?: string;
}

/** Where some work was begun, so that what answers it can go on from there. */
export interface Continuation {
  /** It holds the stores of the service's own `AsyncLocalStorage`. */
  resource: AsyncResource;
  actor?: Actor;
  /** The open transactions whose replies led to it. */
  causes: OpenTransaction[];
  /** The project's line, and the one that called it. Only a traced run has them. */
  lines: (string | undefined)[];
}

const LINES = Symbol('lines');

type Marked = { [LINES]?: Continuation['lines'] };

/** One for all runs, so that what a run leaves behind is never taken for the next one's. */
const storage = new AsyncLocalStorage<{ actor?: Actor; isService: boolean }>();

/** The process whose code is running, unless it is the harness's or the crash test's. */
export function runningService(): Machine | undefined {
  const { actor, isService } = storage.getStore() ?? {};
  return isService ? (actor?.owner as Machine) : undefined;
}

/** For what the harness does at a service's request. It may use the real process and network. */
export function onBehalf<T>(work: () => T): T {
  return storage.run({ actor: storage.getStore()?.actor, isService: false }, work);
}

/** Follows, through promises, pools and timers, who is acting in one run and from which line. */
export class Contexts {
  /** Who ran last. */
  latest?: Actor;
  private causes: OpenTransaction[] = [];
  private readonly hook?: ReturnType<typeof createHook>;

  constructor(
    private readonly author: Actor['owner'],
    private readonly traced?: Sources,
  ) {
    // A library reaches its socket many promises after the project's line has left the stack.
    const init = (_id: number, _type: string, _trigger: number, resource: Marked): void => {
      resource[LINES] = this.lines();
    };
    if (traced) this.hook = createHook({ init }).enable();
  }

  get actor(): Actor | undefined {
    return storage.getStore()?.actor;
  }

  capture(): Continuation {
    const resource = new AsyncResource('txlings');
    const causes = this.causes.filter(({ isOpen }) => isOpen);
    return { resource, actor: this.actor, causes, lines: (resource as Marked)[LINES] ?? [] };
  }

  /** The start of an actor's work. It owes nothing to whatever is running now. */
  begin(actor: Actor, from?: Continuation): Continuation {
    const { causes = [], lines = [] } = from ?? {};
    return { resource: new AsyncResource('txlings'), actor, causes, lines };
  }

  /** Every way into the service's code passes here. */
  resume({ resource, actor, causes, lines }: Continuation, action: () => void): void {
    this.causes = causes;
    this.latest = actor;
    if (this.traced) (resource as Marked)[LINES] = lines;
    resource.runInAsyncScope(() =>
      storage.run({ actor, isService: true }, () => {
        try {
          action();
        } catch (error) {
          actor?.owner.onUncaught(error);
        }
      }),
    );
  }

  /** For the crash test's own code, whose errors are not the service's. */
  outside<T>(work: () => T): T {
    return storage.run({ actor: { owner: this.author }, isService: false }, work);
  }

  lines(): Continuation['lines'] {
    if (!this.traced) return [];
    const own = this.traced.currentLines();
    return own[0] ? own : ((executionAsyncResource() as Marked)[LINES] ?? []);
  }

  dispose(): void {
    this.hook?.disable();
  }
}

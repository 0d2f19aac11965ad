import { errorText, type Host } from '../record/host.ts';
import type {
  Database,
  DomainEvent,
  Events,
  Listener,
  ListenerOptions,
  Phase,
} from '../service-api/database.ts';
import { isTransaction } from './database.ts';

interface Subscription extends Required<ListenerOptions> {
  type: string;
  listener: Listener;
}

const HOOKS = {
  'before-commit': 'beforeCommit',
  'after-commit': 'afterCommit',
  'after-rollback': 'afterRollback',
  'after-completion': 'afterCompletion',
} as const satisfies Record<Phase, string>;

/** Listeners bound to a transaction's phases, as with Spring's @TransactionalEventListener. */
export function createEvents(host: Host): Events {
  const subscriptions: Subscription[] = [];

  function misuse(message: string): Error {
    return host.abort({ kind: 'misuse', message, source: host.site().source });
  }

  async function deliverLoggingErrors(to: Subscription, event: DomainEvent): Promise<void> {
    try {
      await to.listener(event);
    } catch (error) {
      host.note('error', `${to.phase} listener threw ${errorText(error)}`);
    }
  }

  return {
    on(type: string, listener: Listener, options: ListenerOptions = {}): void {
      const { phase = 'after-commit', outsideTransaction = false } = options;
      if (!Object.hasOwn(HOOKS, phase)) {
        throw misuse(`Unknown phase "${phase}". Choose from: ${Object.keys(HOOKS).join(', ')}.`);
      }
      subscriptions.push({ type, listener, phase, outsideTransaction });
    },

    async publish(on: Database, event: DomainEvent): Promise<void> {
      if (typeof on?.query !== 'function' || typeof event?.type !== 'string') {
        throw misuse('Call it as events.publish(tx, { type, payload }).');
      }
      for (const to of subscriptions.filter(({ type }) => type === event.type)) {
        if (!isTransaction(on)) {
          if (to.outsideTransaction) await to.listener(event);
          else host.note('log', `event ${event.type} dropped: published outside a transaction`);
        } else if (to.phase === 'before-commit') {
          on.beforeCommit(() => to.listener(event, on));
        } else {
          on[HOOKS[to.phase]](() => deliverLoggingErrors(to, event));
        }
      }
    },
  };
}

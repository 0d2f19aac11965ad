import {
  type Endpoint,
  PROVIDER_TIMEOUT_MS,
  type ProviderRequest,
  providerOf,
} from '../record/provider.ts';
import { type CallEvent, hangs } from '../record/record.ts';
import { OUTAGE_MS, SLOW_CALL_MS } from '../runtime/faults.ts';
import { ProviderTimeoutError, UnavailableError } from '../service-api/errors.ts';
import type { Simulation } from './simulation.ts';

/** Carries calls to the providers in virtual time. A call that was sent outlives its sender. */
export class Network {
  private readonly downUntil = new Map<string, number>();

  /** With `hasOwnTimeouts`, a slow reply does come, and the sender decides whether to wait for it. */
  constructor(
    private readonly simulation: Simulation,
    private readonly hasOwnTimeouts = false,
  ) {}

  send<Request = ProviderRequest>(
    event: CallEvent,
    endpoint: Pick<Endpoint<Request>, 'accept' | 'latencyMs'>,
    request: Request,
  ): Promise<unknown> {
    const { clock, pacer, record, webhooks } = this.simulation;
    const { fault } = event;
    const usual = this.simulation.jittered(endpoint.latencyMs ?? this.simulation.chaos.delay());
    const duration = fault === 'slow' ? Math.max(usual, SLOW_CALL_MS) : usual;
    const arrives = fault !== 'lose-request' && fault !== 'hang-request' && fault !== 'late';
    const isInTime = this.hasOwnTimeouts || duration <= PROVIDER_TIMEOUT_MS;
    const isAnswered = arrives && fault !== 'lose-reply' && fault !== 'hang-reply' && isInTime;
    const breaks = !isAnswered && !hangs(event);
    if (fault) {
      this.simulation.faultLasts(event, Math.max(duration, breaks ? PROVIDER_TIMEOUT_MS : 0));
    }

    const land = (finish: () => unknown): Promise<unknown> => {
      const entries = record.ledger.length;
      const answer = new Promise((resolve) => resolve(finish()));
      if (record.ledger.length > entries) event.landedAt = clock.now();
      // Its sender may no longer be listening.
      answer.catch((error: unknown) => this.simulation.blameLesson(error));
      return answer;
    };

    return new Promise((resolve, reject) => {
      if (fault === 'late') pacer.lateCalls.push(() => land(endpoint.accept(request)));
      if (arrives) {
        const finish = this.refuses(event) ? refuse : endpoint.accept(request);
        clock.after(duration, () => {
          let answer: unknown;
          const delay = webhooks.replyDelayOf(() => {
            answer = land(finish);
          });
          if (isAnswered && delay > 0) clock.after(delay, () => resolve(answer));
          else if (isAnswered) resolve(answer);
        });
      }
      if (!breaks) return;
      clock.after(PROVIDER_TIMEOUT_MS, () =>
        reject(new ProviderTimeoutError(`no answer within ${PROVIDER_TIMEOUT_MS} ms`)),
      );
    });
  }

  private refuses(event: CallEvent): boolean {
    const provider = providerOf(event.operation);
    const now = this.simulation.clock.now();
    if (event.fault === 'outage') {
      this.downUntil.set(provider, now + OUTAGE_MS);
      this.simulation.faultLasts(event, OUTAGE_MS);
    }
    const isDown = now < (this.downUntil.get(provider) ?? 0);
    if (this.simulation.chaos.refusesCall(event.subject, event.operation)) event.chaos = true;
    return isDown || event.fault === 'refuse' || !!event.chaos;
  }
}

function refuse(): never {
  throw new UnavailableError('the provider is unavailable');
}

import { describeError } from '../record/host.ts';
import { PROVIDER_TIMEOUT_MS } from '../record/provider.ts';
import type { CallEvent, ErrorInfo, RunRecord } from '../record/record.ts';
import { type ChaosInjector, createChaos } from '../runtime/chaos.ts';
import type { Transport } from '../runtime/provider-client.ts';
import { Servers } from '../runtime/servers.ts';
import type { World } from '../runtime/world.ts';
import * as kitErrors from '../service-api/errors.ts';
import type { RealClock } from './clock.ts';
import { type HttpClient, HttpTimeout } from './http.ts';
import type { CallAnswer, CallBody } from './protocol.ts';

const { ProviderError, ProviderTimeoutError, UnavailableError } = kitErrors;

/** What only the provider knows of a call. */
export type CallFacts = Pick<CallEvent, 'at' | 'subject' | 'landedAt' | 'chaos'>;

/** The providers' end of the wire. A call lands whether or not its sender is still there. */
export class ProviderHost {
  /** By the id of the call's event. */
  readonly calls = new Map<string, CallFacts>();
  /** Oldest first. */
  readonly inFlight = new Set<CallFacts>();
  private readonly servers: Servers;
  private readonly chaos: ChaosInjector;

  constructor(
    world: World,
    private readonly record: RunRecord,
    private readonly clock: RealClock,
    onEffect: () => void,
  ) {
    this.servers = new Servers(world, record, () => clock.now(), onEffect);
    this.chaos = createChaos(record, () => clock.now());
  }

  async serve({ eventId, operation, request }: CallBody): Promise<CallAnswer> {
    const { servers, chaos, clock, record } = this;
    const endpoint = servers.endpoint(operation);
    const call: CallFacts = { at: clock.now(), subject: servers.subjectOf(operation, request) };
    if (chaos.refusesCall(call.subject)) call.chaos = true;
    const finish = call.chaos ? undefined : endpoint.accept(request);
    this.calls.set(eventId, call);
    this.inFlight.add(call);
    await clock.sleep(endpoint.latencyMs ?? chaos.delay());
    this.inFlight.delete(call);
    const entries = record.ledger.length;
    const answer = new Promise((resolve) => {
      if (!finish) throw new UnavailableError('the provider is unavailable');
      resolve(finish());
    });
    call.landedAt = record.ledger[entries]?.at;
    return answer.then(
      (result) => ({ result }),
      (error: unknown) => ({ error: describeError(error) }),
    );
  }
}

/** An instance's end of the wire. */
export function httpTransport(
  client: HttpClient,
  idOf: (event: CallEvent) => string,
  errors?: object,
): Transport {
  return {
    // The provider knows, and the run asks it.
    subjectOf: () => undefined,
    async send(event, request): Promise<unknown> {
      const body: CallBody = { eventId: idOf(event), operation: event.operation, request };
      const { result, error } = await client
        .post<CallAnswer>(body, PROVIDER_TIMEOUT_MS)
        .catch((cause: Error) => {
          const why =
            cause instanceof HttpTimeout
              ? ` within ${PROVIDER_TIMEOUT_MS} ms`
              : `: ${cause.message}`;
          throw new ProviderTimeoutError(`no answer${why}`);
        });
      if (error) throw revive(error, errors);
      return result;
    },
  };
}

function revive({ name, message }: ErrorInfo, errors?: object): Error {
  const Kind: typeof ProviderError =
    Reflect.get({ ...kitErrors, ...errors }, name) ?? ProviderError;
  return Object.assign(new Kind(message), { name });
}

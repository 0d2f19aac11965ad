import { DeclinedError } from '../kit/errors.ts';
import type {
  Endpoint,
  FieldKind,
  Provider,
  ProviderEnvironment,
  ProviderRequest,
} from '../record/provider.ts';
import type { Effect } from '../record/record.ts';
import { inLessonCode } from '../record/rule.ts';
import { IdempotencyKeys } from './idempotency-keys.ts';

export interface HandlerTools extends Pick<ProviderEnvironment, 'scenario' | 'now'> {
  /** Adds to the ledger, under the request's subject and key. */
  record(effect: Partial<Effect> & Pick<Effect, 'type'>): void;
  /** All that this provider has recorded in this run. */
  ledger: readonly Effect[];
  /** The scenario lists the request's subject as `declined`. */
  isDeclined: boolean;
}

export interface EndpointSpec<Request = ProviderRequest, Result = unknown> {
  fields: Record<keyof Request, FieldKind>;
  /** The field that holds the subject. */
  subjectField?: keyof Request;
  /** A result or a `DeclinedError` is replayed for the request's `key`. */
  idempotent?: boolean;
  latencyMs?: number;
  /** Runs when the call lands. To fail, throw one of the kit's provider errors. */
  handle(request: Request, tools: HandlerTools): Result;
}

type EndpointSpecs<Client> = {
  [Name in keyof Client]: Client[Name] extends (request: infer Request) => Promise<infer Result>
    ? EndpointSpec<Request, Result>
    : never;
};

/** A provider whose client has one method for each endpoint, taking one object. */
export function defineProvider<Client>(
  name: string,
  endpoints: EndpointSpecs<Client>,
): Provider<Client> {
  const each = <T>(make: (spec: EndpointSpec, endpoint: string) => T): Record<string, T> =>
    Object.fromEntries(
      Object.entries(endpoints).map(([endpoint, spec]) => [
        endpoint,
        make(spec as EndpointSpec, endpoint),
      ]),
    );
  return {
    name,
    createClient: (call) =>
      each(
        ({ fields }, endpoint) =>
          (request: unknown) =>
            call(endpoint, request, fields),
      ) as Client,
    createServer(environment) {
      const keys = new IdempotencyKeys();
      const ledger: Effect[] = [];
      return each(({ subjectField, idempotent, latencyMs, handle }, endpoint): Endpoint => {
        const subjectOf = (request: ProviderRequest): string | undefined =>
          subjectField && String(request[subjectField]);
        function perform(request: ProviderRequest): unknown {
          const subject = subjectOf(request) ?? '';
          const record: HandlerTools['record'] = (effect) => {
            ledger.push({ key: request.key as string | undefined, subject, ...effect });
            environment.record(ledger.at(-1) as Effect);
          };
          const tools = {
            ...environment,
            record,
            ledger,
            isDeclined: environment.isDeclined(subject),
          };
          return inLessonCode(`${name}.${endpoint}`, () => handle(request, tools));
        }
        const accept = (request: ProviderRequest): (() => unknown) =>
          idempotent
            ? keys.accept(String(request.key), [endpoint, request], () =>
                replayOf(() => perform(request)),
              )
            : () => perform(request);
        return { latencyMs, subjectOf, accept };
      });
    },
  };
}

function replayOf(perform: () => unknown): () => unknown {
  try {
    const result = perform();
    return () => structuredClone(result);
  } catch (error) {
    if (!(error instanceof DeclinedError)) throw error;
    return () => {
      throw new DeclinedError(error.message);
    };
  }
}

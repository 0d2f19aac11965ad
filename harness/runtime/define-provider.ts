import { inLessonCode } from '../record/host.ts';
import type {
  Endpoint,
  FieldKind,
  Provider,
  ProviderEnvironment,
  ProviderRequest,
} from '../record/provider.ts';
import type { Effect } from '../record/record.ts';
import { DeclinedError } from '../service-api/errors.ts';
import { IdempotencyKeys } from './idempotency-keys.ts';

export interface HandlerTools
  extends Pick<ProviderEnvironment, 'scenario' | 'now' | 'after' | 'sendWebhook'> {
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
  const specs = Object.entries(endpoints as Record<string, EndpointSpec>);
  const each = <T>(make: (endpoint: string, spec: EndpointSpec) => T): Record<string, T> =>
    Object.fromEntries(specs.map(([endpoint, spec]) => [endpoint, make(endpoint, spec)]));
  const keyless = specs.find(([, it]) => it.idempotent && !it.fields?.key);
  if (keyless) throw new Error(`${name}.${keyless[0]} is idempotent, so it needs a field "key".`);
  return {
    name,
    createClient: (call) =>
      each(
        (to, { fields }) =>
          (it: unknown) =>
            call(to, it, fields),
      ) as Client,
    createServer(environment) {
      const state = { ...environment, keys: new IdempotencyKeys(), ledger: [] };
      return each((endpoint, spec) => serve(`${name}.${endpoint}`, spec, state));
    },
  };
}

type ServerState = ProviderEnvironment & { keys: IdempotencyKeys; ledger: Effect[] };

function serve(operation: string, spec: EndpointSpec, state: ServerState): Endpoint {
  const { subjectField: field, latencyMs } = spec;
  const subjectOf: Endpoint['subjectOf'] = (request) => field && String(request[field]);
  function accept(request: ProviderRequest): () => unknown {
    const [key, subject] = [request.key?.toString(), subjectOf(request) ?? ''];
    const record: HandlerTools['record'] = (effect) => {
      state.ledger.push({ key, subject, ...effect });
      state.record({ key, subject, ...effect });
    };
    const tools = { ...state, record, isDeclined: state.isDeclined(subject) };
    const perform = (): unknown => inLessonCode(operation, () => spec.handle(request, tools));
    if (!spec.idempotent) return perform;
    return state.keys.accept(key ?? '', [operation, request], () => replayOf(perform));
  }
  return { latencyMs, subjectOf, accept };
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

import { inspect } from 'node:util';
import type { Host } from '../record/host.ts';
import type { FieldKind, Provider, ProviderRequest } from '../record/provider.ts';
import type { CallEvent } from '../record/record.ts';
import { type Realm, SHARED_REALM } from './realm.ts';

/** The way to the providers: simulated, or HTTP. */
export interface Transport {
  subjectOf(operation: string, request: ProviderRequest): string | undefined;
  /** Carries out `event.fault`, if the call has one. Rejects with one of the kit's errors. */
  send(event: CallEvent, request: ProviderRequest): Promise<unknown>;
}

const FIELDS: Record<FieldKind, { wanted: string; accepts(value: unknown): boolean }> = {
  text: { wanted: 'a non-empty string', accepts: (value) => typeof value === 'string' && !!value },
  number: { wanted: 'a number', accepts: Number.isFinite },
  cents: {
    wanted: 'a whole number above 0',
    accepts: (value) => Number.isSafeInteger(value) && (value as number) > 0,
  },
};

/** A provider's client for one instance: each call is checked, recorded and meets its faults. */
export function connect(
  provider: Provider,
  host: Host,
  transport: Transport,
  adopt: Realm['adopt'] = SHARED_REALM.adopt,
): unknown {
  return provider.createClient(
    async <Result>(endpoint: string, given: unknown, fields: Record<string, FieldKind>) => {
      const site = host.site();
      const operation = `${provider.name}.${endpoint}`;
      const request: ProviderRequest = {};
      const params: unknown[] = [];
      for (const field in fields) {
        const kind = fields[field] as FieldKind;
        const value = (given as ProviderRequest | undefined)?.[field];
        if (value === undefined || !FIELDS[kind].accepts(value)) {
          const got = inspect(value, { depth: 0, breakLength: Infinity });
          const message = `${operation}: ${field} must be ${FIELDS[kind].wanted}, but is ${got}.`;
          throw host.abort({ kind: 'misuse', message, source: site.source });
        }
        request[field] = value;
        params.push(value);
      }

      const event: CallEvent = {
        type: 'call',
        at: host.now(),
        // A spread in the midst of an object is slow.
        instance: site.instance,
        request: site.request,
        source: site.source,
        calledFrom: site.calledFrom,
        job: site.job,
        operation,
        key: request.key as string | undefined,
        subject: transport.subjectOf(operation, request),
        params,
      };
      await host.arrive(event);
      if (event.fault === 'stall-before') event.sentAt = host.now();
      let result: unknown;
      try {
        result = await transport.send(event, request);
      } catch (error) {
        await host.leave(event, error);
        throw error;
      }
      // A copy, because the learner's code may change what it is given.
      if (!event.cut) event.result = result && JSON.parse(JSON.stringify(result));
      await host.leave(event);
      return adopt(result) as Result;
    },
  );
}

import { inspect } from 'node:util';
import { z } from 'zod';
import { IdempotencyKeys } from '../../runtime/idempotency-keys.ts';
import { KeyInUseError, KeyReuseError } from '../../service-api/errors.ts';
import type { HttpProviderOptions } from '../api.d.ts';
import { aFunction, checked, LATENCY } from '../validation.ts';
import {
  type Accept,
  type HttpCall,
  type HttpReply,
  jsonReply,
  type SimulatedProvider,
} from './provider.ts';

const OPTIONS = z.strictObject({
  origin: z
    .string()
    .regex(/^https?:\/\/[^/?#\s]+\/?$/, "must be as in 'https://mail.example', with no path"),
  handle: aFunction,
  idempotencyKeys: z.union([z.boolean(), z.string().min(1)]).optional(),
  latencyMs: LATENCY,
});

export function httpProvider(options: HttpProviderOptions): SimulatedProvider {
  checked(OPTIONS, options, 'httpProvider()');
  const { origin, idempotencyKeys, latencyMs } = options;
  const keyHeader =
    typeof idempotencyKeys === 'string' ? idempotencyKeys.toLowerCase() : 'idempotency-key';
  return {
    origin: new URL(origin).origin,
    latencyMs,
    keyHeader,
    operationOf({ method, url }): string {
      const noun = url.pathname.split('/').findLast((part) => /^[a-z_-]+$/i.test(part));
      return `${method.toLowerCase()}${noun ? `_${noun.replaceAll('-', '_')}` : ''}`;
    },
    describe: (entry) => `records ${inspect(entry, { breakLength: Infinity, depth: 1 })}`,
    start({ ledger }): Accept {
      const handle = (call: HttpCall): Promise<HttpReply> => callHandler(options, call, ledger);
      return idempotencyKeys ? withKeys(keyHeader, handle) : (call) => () => handle(call);
    },
  };
}

async function callHandler(
  options: HttpProviderOptions,
  call: HttpCall,
  ledger: unknown[],
): Promise<HttpReply> {
  const { method, url, headers, body } = call;
  const hasBody = body.length > 0 && method !== 'GET' && method !== 'HEAD';
  const request = new Request(url, {
    method,
    headers,
    body: hasBody ? new Uint8Array(body) : undefined,
  });
  const response = await options.handle(request, { ledger });
  if (!(response instanceof Response)) throw new TypeError('it must return a Response');
  return {
    status: response.status,
    statusText: response.statusText,
    headers: {
      ...Object.fromEntries(response.headers),
      'set-cookie': response.headers.getSetCookie(),
    },
    body: Buffer.from(await response.arrayBuffer()),
  };
}

/** A 5xx or a 429 is not kept, so a retry runs the handler again. */
function withKeys(header: string, handle: (call: HttpCall) => Promise<HttpReply>): Accept {
  const keys = new IdempotencyKeys();
  return (call) => {
    const key = call.headers[header];
    if (!key) return () => handle(call);
    const finish = keys.accept(key, [call.method, call.url.href, call.body.toString()], () => {
      const first = handle(call).then((reply) => {
        if (reply.status >= 500 || reply.status === 429) keys.forget(key);
        return reply;
      });
      return () => first;
    });
    return () => {
      try {
        return finish() as Promise<HttpReply>;
      } catch (error) {
        if (!(error instanceof KeyInUseError || error instanceof KeyReuseError)) throw error;
        return jsonReply(error instanceof KeyInUseError ? 409 : 422, { error: error.message });
      }
    };
  };
}

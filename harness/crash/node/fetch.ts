import { subscribe } from 'node:diagnostics_channel';
import { type Continuation, runningService } from './context.ts';
import type { Machine } from './machine.ts';
import { VirtualSocket } from './socket.ts';

const realFetch = fetch;
/** Where Node's fetch and every copy of undici look for their connections. */
const DISPATCHER = Symbol.for('undici.globalDispatcher.1');

/**
 * Adds Node's own fetch to a process's globals. Its dispatcher is undici's, loaded as the service's
 * libraries are, so that its sockets and timers are virtual.
 */
export function addFetch(machine: Machine, globals: Record<PropertyKey, unknown>): void {
  let agent: unknown;
  Object.defineProperty(globals, DISPATCHER, {
    configurable: true,
    get(): unknown {
      const require = machine.loader.requireFrom(import.meta.url) as NodeJS.Require;
      // The whole package would take much longer to load, at every start.
      agent ??= new (require('undici/lib/dispatcher/agent.js'))();
      return agent;
    },
    set(own: unknown): void {
      agent = own;
    },
  });
  globals.fetch = function fetch(input: Request, init?: RequestInit): Promise<Response> {
    // Not a copy: the options may be a Request, whose fields are getters.
    const get = (_: object, name: keyof RequestInit): unknown =>
      init?.[name] ?? (name === 'dispatcher' ? globals[DISPATCHER] : init?.[name]);
    return realFetch(input, new Proxy({}, { get } as ProxyHandler<RequestInit>));
  };
}

/** A pool may open a request's connection later, when another request's has closed. */
export function followUndiciRequests(): void {
  const senders = new WeakMap<object, Continuation | undefined>();
  subscribe('undici:request:create', (message) => {
    senders.set((message as { request: object }).request, runningService()?.contexts.capture());
  });
  subscribe('undici:client:sendHeaders', (message) => {
    const { request, socket } = message as { request: object; socket: unknown };
    const sender = senders.get(request);
    if (sender && socket instanceof VirtualSocket) socket.carry(sender);
  });
}

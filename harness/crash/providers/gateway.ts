import { STATUS_CODES } from 'node:http';
import { count } from '../../analysis/format.ts';
import { type CallEvent, hangs } from '../../record/record.ts';
import { IN_TIME_MS, WATCH_MS } from '../../record/scenario.ts';
import { HANG_MS } from '../../runtime/faults.ts';
import { beat, Turn } from '../../runtime/heartbeat.ts';
import { ProblemError } from '../../runtime/problem.ts';
import { ProviderTimeoutError, UnavailableError } from '../../service-api/errors.ts';
import { Network } from '../../sim/network.ts';
import type { Balancer } from '../balancer.ts';
import type { Incoming } from '../inbound.ts';
import type { Continuation } from '../node/context.ts';
import type { Machine } from '../node/machine.ts';
import type { Run } from '../run.ts';
import { SUBJECT } from '../workload.ts';
import {
  type Accept,
  type HttpCall,
  type HttpReply,
  jsonReply,
  type SimulatedProvider,
  type Webhook,
} from './provider.ts';

interface Started {
  name: string;
  provider: SimulatedProvider;
  accept: Accept;
}

const KEPT_OF_A_BODY = 2000;

/** The way from a service to its providers: each call is recorded, and meets its faults. */
export class Gateway {
  private readonly byOrigin = new Map<string, Started>();
  private readonly network: Network;
  /** The call that landed last. */
  private landing?: CallEvent;
  private source?: string;

  constructor(
    private readonly run: Run,
    private readonly balancer: Balancer,
  ) {
    this.network = new Network(run.simulation, true);
    for (const [name, provider] of Object.entries(run.test.providers)) {
      const accept = provider.start({
        ledger: this.ledgerOf(name, provider),
        refuse: (message) => this.refuse(message),
        sendWebhook: (webhook) => this.sendWebhook(name, webhook),
      });
      this.byOrigin.set(provider.origin, { name, provider, accept });
    }
  }

  /** Resolves with nothing if the connection breaks, or if it hangs until it is `closed`. */
  async call(
    machine: Machine,
    call: HttpCall,
    from: Continuation,
    closed: Promise<void>,
  ): Promise<HttpReply | undefined> {
    const { process } = machine;
    const { method, url, headers } = call;
    const site = machine.siteOf(from);
    // A run that only lets the service start must leave no trace.
    if (!this.run.scenarioName) return new Promise(() => {});
    this.source = site.source;
    const started = this.byOrigin.get(url.origin) ?? this.refuse(noProviderFor(call));
    const { name, provider } = started;
    const event: CallEvent = {
      type: 'call',
      at: process.now(),
      ...site,
      operation: `${name.replaceAll('-', '_')}.${provider.operationOf(call)}`,
      label: `${method} ${url.pathname}`,
      key: headers[provider.keyHeader],
      params: [url.pathname + url.search, call.body.toString('utf8', 0, KEPT_OF_A_BODY)],
      subject: SUBJECT,
    };
    if (provider.stored500 && event.key && method === 'POST') event.mayStore500 = true;
    await process.arrive(event);
    if (event.fault === 'stall-before') event.sentAt = process.now();
    this.forbidInTransaction(event, name, from);

    const carried = this.carry(event, started, call);
    const reply = await (hangs(event) ? this.hang(event, closed) : carried);
    const silence = hangs(event) ? 'no answer, so the service hangs up' : 'the connection is reset';
    const failure = reply ? reply.status >= 400 && `answers ${reply.status}` : silence;
    if (!event.cut && !failure) event.result = `answers ${reply?.status}`;
    await process.leave(
      event,
      failure ? Object.assign(new Error(failure), { name: failure }) : undefined,
    );
    return reply;
  }

  private async hang(event: CallEvent, closed: Promise<void>): Promise<undefined> {
    const { injector, pacer } = this.run.simulation;
    if (!injector.neverEnds(event)) pacer.faultLastsUntil(closed, HANG_MS);
    await closed;
  }

  private async carry(
    event: CallEvent,
    started: Started,
    call: HttpCall,
  ): Promise<HttpReply | undefined> {
    const { contexts } = this.run;
    const accept = (): (() => Promise<HttpReply | undefined>) => {
      this.source = event.source;
      const finish = started.accept({ ...call, stores500: event.fault === 'stored-500' });
      return async () => {
        this.landing = event;
        beat(Turn.Harness);
        try {
          return this.struck(await contexts.outside(finish), event, started.provider);
        } catch (error) {
          return void this.run.blame(`The handler of "${started.name}"`, error);
        }
      };
    };
    try {
      const reply = await this.network.send(
        event,
        { accept, latencyMs: started.provider.latencyMs },
        call,
      );
      return reply as HttpReply | undefined;
    } catch (error) {
      if (error instanceof UnavailableError) return serverError(503);
      if (error instanceof ProviderTimeoutError) return undefined;
      throw error;
    }
  }

  /** What becomes of the reply to a call that has landed. */
  private struck(reply: HttpReply, event: CallEvent, { stored500 }: SimulatedProvider): HttpReply {
    // Where a 500 would be stored, one that is not must come from a proxy on the way.
    if (event.fault === 'error-reply') return serverError(stored500 ? 502 : 500);
    if (event.fault !== 'stored-500') return reply;
    // Its key was in use or had a result, so the fault did nothing.
    if (!stored500 || reply.status !== 500) event.fault = undefined;
    else if (stored500 === 'always') this.run.judge.waiveProgress();
    return reply;
  }

  private sendWebhook(from: string, { type, path, body, headers }: Webhook): void {
    const request = (): Incoming => ({
      method: 'POST',
      path,
      body,
      headers: headers(),
      label: type,
      from,
    });
    this.run.simulation.webhooks.send({ provider: from, type, subject: SUBJECT }, () =>
      this.deliver(request),
    );
  }

  /** Until it is acknowledged. A service may put it off for a while, but with no fault not for good. */
  private async deliver(request: () => Incoming): Promise<void> {
    const { simulation, judge } = this.run;
    const { faults, withinMs = 0 } = simulation.record.scenario;
    const patienceMs = Math.min(Math.max(withinMs, IN_TIME_MS), WATCH_MS / 2);
    const { from, label, path } = request();
    let last = 0;
    const cancel = simulation.clock.after(patienceMs, () => {
      if (faults.length > 0) return;
      judge.breakBuiltIn(
        'refused-webhook',
        `With no fault, ${from} sent ${label} to ${path} for ${count(patienceMs / 1000)} s, and got ${last || 'no answer'} at the last try. ` +
          'The service never took it. Check the path and the secret, and that the handler reads the raw body.',
      );
    });
    await this.balancer.send(request, ({ status }) => {
      last = status;
      return status < 200 || status > 299;
    });
    cancel();
  }

  /** Its own: the same request or job sent a statement of it, and has gone on from the reply. */
  private forbidInTransaction(
    { label, source }: CallEvent,
    name: string,
    { actor, causes }: Continuation,
  ): void {
    const open = causes.find(({ isOpen, actors }) => isOpen && actors.has(actor));
    if (!open) return;
    const where = (line?: string): string => (line ? ` at ${line}` : '');
    this.run.judge.breakBuiltIn(
      'call-in-transaction',
      `The service calls ${name} (${label})${where(source)} inside the transaction that it began${where(open.source)}. ` +
        'The call cannot be rolled back, and the transaction holds its connection and its locks until the reply comes.',
    );
  }

  private ledgerOf(name: string, provider: SimulatedProvider): unknown[] {
    const { simulation, judge } = this.run;
    const entries: unknown[] = [];
    judge.ledgers[name] = entries;
    const record = (entry: unknown): void => {
      const at = simulation.clock.now();
      const type = String((entry as { type?: unknown } | undefined)?.type ?? 'entry');
      const event = this.landing;
      simulation.record.ledger.push({
        at,
        provider: name,
        type,
        subject: SUBJECT,
        key: event?.key,
        text: provider.describe(entry),
      });
      if (event) event.landedAt = at;
      simulation.pacer.changed(true);
    };
    const push = (...added: unknown[]): number => {
      for (const entry of added) record(entry);
      judge.changed();
      return Array.prototype.push.apply(entries, added);
    };
    return Object.defineProperty(entries, 'push', { value: push });
  }

  private refuse(message: string): never {
    const problem = { kind: 'unsupported', message, source: this.source } as const;
    this.run.simulation.abort(problem);
    throw new ProblemError(problem);
  }
}

function serverError(status: number): HttpReply {
  return jsonReply(status, { error: { type: 'api_error', message: STATUS_CODES[status] } });
}

function noProviderFor({ method, url }: HttpCall): string {
  const labels = url.hostname
    .split('.')
    .filter((label) => /^[a-z]\w*$/.test(label) && !/^(?:api|www)$/.test(label));
  const line =
    url.origin === 'https://api.stripe.com'
      ? 'stripe: stripe(),'
      : `${labels[0] ?? 'other'}: httpProvider({ origin: '${url.origin}', handle: () => Response.json({}) }),`;
  return `The service calls ${method} ${url.origin}${url.pathname}, and no provider has that origin. Nothing was sent. Add this to providers:\n${line}`;
}

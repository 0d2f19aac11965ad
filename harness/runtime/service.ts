import { basename } from 'node:path';
import { inspect } from 'node:util';
import { createDatabase } from '../db/database.ts';
import { createEvents } from '../db/events.ts';
import type { Pool } from '../db/pool.ts';
import { autocommit } from '../db/session.ts';
import { prepareStatement } from '../db/sql/statement.ts';
import { errorText, type Host } from '../record/host.ts';
import type { Provider } from '../record/provider.ts';
import { OPERATOR, PROBE_REQUEST, type ProbeEvent, type RequestEvent } from '../record/record.ts';
import type { Workload } from '../record/workload.ts';
import type { BaseContext, Job } from '../service-api/context.ts';
import { DatabaseError, ProviderError } from '../service-api/errors.ts';
import type { Script } from './bundle.ts';
import { connect, type Transport } from './provider-client.ts';
import type { Realm } from './realm.ts';
import { createGlobals, type Runtime } from './sandbox.ts';
import { timerDelay } from './sandbox-timers.ts';

export interface Startup {
  instanceId: string;
  script: Script;
  entry: string;
  workload: Workload;
  takesRequests: boolean;
  runtime: Runtime;
  pool: Pool;
  providers: Provider[];
  transport: Transport;
}

/** What `createService` returns: the workload's method, and perhaps `stop`. */
export type RunningService = Record<string, ((request?: object) => Promise<unknown>) | undefined>;

export type Answer = Pick<RequestEvent, 'status' | 'receipt'>;

/**
 * Evaluates the learner's code afresh and creates its service. A database or provider error comes
 * out as it is, since another start may succeed; any other ends the run.
 */
export async function startService(startup: Startup): Promise<RunningService> {
  const { script, entry, runtime, workload } = startup;
  const file = basename(script.bundle.file);
  const refuse = (message: string, source?: string): Error =>
    runtime.abort({ kind: 'start', message, source });
  try {
    const realm = script.newRealm();
    const create = script.evaluate(createGlobals(runtime, realm, workload.errors), realm)[entry];
    if (typeof create !== 'function') {
      throw refuse(
        entry === 'default'
          ? `${file} has no default export to call. It needs: export default function createService(context) { ... }`
          : `${file} must export a function named ${entry}.`,
      );
    }
    const service: RunningService | undefined = await create(createContext(startup, realm));
    if (startup.takesRequests && typeof service?.[workload.method] !== 'function') {
      throw refuse(
        `createService in ${file} must return an object with a ${workload.method} method.`,
      );
    }
    return service as RunningService;
  } catch (error) {
    if (error instanceof DatabaseError || error instanceof ProviderError) throw error;
    throw refuse(`The service threw while starting: ${errorText(error)}`, script.lineOf(error));
  }
}

export function answerOf(receipt: unknown, { workload, runtime }: Startup): Answer {
  const { status } = (receipt ?? {}) as Answer;
  if (typeof status === 'string' && Object.hasOwn(workload.statuses, status)) {
    return { status, receipt: plainCopy(receipt) };
  }
  const got = inspect(receipt, { depth: 1, breakLength: Infinity }).slice(0, 120);
  const forms = Object.keys(workload.statuses).map((it) => `{ status: '${it}' }`);
  const choice = new Intl.ListFormat('en-GB', { type: 'disjunction' }).format(forms);
  const message = `${workload.method} returned ${got}, which is not a receipt. A receipt is ${choice}.`;
  throw runtime.abort({ kind: 'receipt', message });
}

/** Nothing for a value that could not cross HTTP. */
function plainCopy(receipt: unknown): Answer['receipt'] {
  try {
    return JSON.parse(JSON.stringify(receipt));
  } catch {
    return undefined;
  }
}

/** A clean stop. What it throws is only noted. */
export async function stopService(service: Promise<RunningService>, host: Host): Promise<void> {
  try {
    await (await service)?.stop?.();
  } catch (error) {
    host.note('error', `stop() threw ${errorText(error)}`);
  }
}

/** A read that has nothing to do with the requests, on the same pool. */
export async function probe({ runtime, pool, instanceId }: Startup): Promise<void> {
  const site = { instance: instanceId, request: PROBE_REQUEST };
  const event = runtime.open<ProbeEvent>({ type: 'probe', at: runtime.now(), ...site });
  await autocommit(pool, runtime, prepareStatement('SELECT 1'), site).then(
    () => runtime.close(event),
    (error: unknown) => runtime.close(event, error),
  );
}

/** A statement that a person runs by hand. Its event has any error. */
export async function operate(
  { runtime, pool, instanceId }: Startup,
  sql: string,
  params: unknown[],
): Promise<void> {
  const site = { instance: instanceId, job: OPERATOR };
  await autocommit(pool, runtime, prepareStatement(sql, params, pool.engine), site).catch(() => {});
}

function createContext(startup: Startup, { adopt }: Realm): BaseContext {
  const { instanceId, runtime, pool, providers, transport } = startup;
  const context = {
    instanceId,
    db: createDatabase(pool, runtime, adopt),
    events: createEvents(runtime),
    every: (ms: number, job: () => Promise<void>): Job => every(startup, ms, job),
    sleep: (ms: number): Promise<void> =>
      new Promise((resolve) => runtime.startTimer(timerDelay(ms), resolve)),
    log: (message: string): void => runtime.log(() => String(message)),
  };
  for (const provider of providers) {
    Reflect.set(context, provider.name, connect(provider, runtime, transport, adopt));
  }
  return context;
}

function every({ runtime, script }: Startup, ms: number, job: () => Promise<void>): Job {
  if (typeof ms !== 'number' || !(ms >= 0) || typeof job !== 'function') {
    const message = 'Call it as every(milliseconds, async () => { ... }).';
    throw runtime.abort({ kind: 'misuse', message, source: runtime.site().source });
  }
  let state: 'waiting' | 'running' | 'woken' | 'stopped' = 'waiting';
  const { source } = runtime.site();
  const origin = {
    job: job.name || `job${/:\d+$/.exec(source ?? '') ?? ''}`,
    source,
    repeats: true,
  };
  const runIn = (delay: number): (() => void) => runtime.startTimer(delay, run, origin);
  let cancel = runIn(0);

  async function run(): Promise<void> {
    state = 'running';
    try {
      await job();
    } catch (error) {
      const site = {
        instance: runtime.site().instance,
        job: origin.job,
        source: script.lineOf(error),
      };
      runtime.note('error', `job threw ${errorText(error)}`, site);
    }
    scheduleNext();
  }

  function scheduleNext(): void {
    if (state === 'stopped') return;
    cancel = runIn(state === 'woken' ? 0 : timerDelay(Math.min(ms, 2 ** 31 - 1)));
    state = 'waiting';
  }

  return {
    wake(): void {
      if (state === 'running') state = 'woken';
      if (state !== 'waiting') return;
      cancel();
      cancel = runIn(0);
    },
    stop(): void {
      state = 'stopped';
      cancel();
    },
  };
}

import type { PlannedRequest, RequestEvent, RunRecord } from '../record/record.ts';
import type { Scenario } from '../record/scenario.ts';

type Status = RequestEvent['status'];

export interface Recipient {
  readonly isUp: boolean;
  /** Resolves with no status after a throw or a broken connection. */
  send(planned: PlannedRequest, request: number): Promise<Status>;
}

export interface CallerSetup {
  /** There may come to be more during the run. */
  instances(): Recipient[];
  sleep(ms: number): Promise<void>;
  /** Called whenever a request ends. */
  answered(allDone: boolean): void;
}

/** A caller who resends gives up on a request after this long, and sends another. */
const PATIENCE_MS = 30_000;
const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 15_000;

const SENDS_AGAIN: Record<
  Scenario['resend'],
  (meaning: string | undefined, sent: number) => boolean
> = {
  never: () => false,
  'after-throw': (meaning) => meaning === undefined,
  'until-final': (meaning) => meaning === undefined || meaning === 'pending',
  'once-more': (_, sent) => sent < 2,
};

/** Sends, with growing pauses, until an answer will do. Returns that answer. */
export async function keepSending<Answer>(
  send: (sent: number) => Promise<Answer | undefined>,
  sendsAgain: (answer: Answer | undefined, sent: number) => boolean,
  { sleep, isPatient }: Pick<CallerSetup, 'sleep'> & { isPatient?: boolean },
): Promise<Answer | undefined> {
  for (let sent = 1; ; sent++) {
    const awaited = send(sent);
    const giveUp = (): Promise<undefined> => sleep(PATIENCE_MS) as Promise<undefined>;
    const answer = await (isPatient ? awaited : Promise.race([awaited, giveUp()]));
    if (!sendsAgain(answer, sent)) return answer;
    await sleep(Math.min(FIRST_PAUSE_MS * 4 ** (sent - 1), LONGEST_PAUSE_MS));
  }
}

/**
 * The callers, behind a load balancer that skips instances which are down. Returns a function
 * that makes each of them begin again.
 */
export function startCallers(
  { scenario, plan, workload }: RunRecord,
  setup: CallerSetup,
): () => void {
  const { sleep, answered } = setup;
  let requests = 0;
  let outstanding = 0;

  async function send(planned: PlannedRequest, turn: number): Promise<Status> {
    const instances = setup.instances();
    const up = instances.filter(({ isUp }) => isUp);
    const candidates = up.length > 0 ? up : instances;
    outstanding++;
    const status = await candidates[turn % candidates.length]?.send(planned, ++requests);
    answered(--outstanding === 0);
    return status;
  }

  async function call(planned: PlannedRequest, index: number, copy: number): Promise<void> {
    outstanding++;
    await sleep(planned.at + copy * (scenario.copiesApartMs ?? 0));
    await keepSending(
      (sent) => send(planned, index + copy + sent - 1),
      (status, sent) =>
        SENDS_AGAIN[scenario.resend](status ? workload.statuses[status] : undefined, sent),
      { sleep, isPatient: scenario.resend === 'never' },
    );
    answered(--outstanding === 0);
  }

  function callAll(): void {
    plan.forEach((planned, index) => {
      for (let copy = 0; copy < scenario.copies; copy++) call(planned, index, copy);
    });
    if (outstanding === 0) answered(true);
  }

  callAll();
  return callAll;
}

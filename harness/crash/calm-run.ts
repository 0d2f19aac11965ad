import { count, plural } from '../analysis/format.ts';
import {
  type Boundary,
  isCallersRequest,
  type RequestEvent,
  type RowChange,
  type RunRecord,
} from '../record/record.ts';
import { isRoutine } from '../search/targets.ts';

/** What a scenario did with no fault. A pass says no more than that the rules survive faults in this. */
export interface CalmRun {
  scenario: string;
  /** In the order of sending. The status is 0 if no answer came. */
  requests: { request: string; status: number }[];
  /** By table. */
  rowsChanged: Record<string, number>;
  providers: Record<string, { calls: number; ledgerEntries: number }>;
}

const MAX_LISTED = 6;

export function calmRunOf(record: RunRecord): CalmRun {
  const { events, ledger, scenario } = record;
  const changed = committedBy(stepsOf(record), record);
  const calls = events.filter((it) => it.type === 'call' && !it.isWebhook) as Boundary[];
  const callsTo = (name: string): Boundary[] =>
    calls.filter(({ operation }) => operation.startsWith(`${name.replaceAll('-', '_')}.`));
  return {
    scenario: String(scenario.settings?.scenario),
    requests: events.filter(isCallersRequest).map(outcomeOf),
    rowsChanged: Object.fromEntries(tally(changed.map(({ table }) => table))),
    providers: Object.fromEntries(
      record.providers.map((name) => [
        name,
        {
          calls: callsTo(name).length,
          ledgerEntries: ledger.filter(({ provider }) => provider === name).length,
        },
      ]),
    ),
  };
}

export interface Emptiness {
  message: string;
  /** The service has steps of its own, as at its start, at which a fault may still find something. */
  hasOtherSteps: boolean;
}

/** Set if no fault in this scenario could break a rule, so that a pass would say nothing. */
export function emptinessOf(record: RunRecord): Emptiness | undefined {
  const { scenario, requests } = calmRunOf(record);
  const isTurnedAway =
    requests.length > 0 && requests.every(({ status }) => !status || status >= 400);
  // What a job does by itself shows nothing about requests that never got in.
  const steps = stepsOf(record).filter(({ request }) => request || !isTurnedAway);
  const hasEffect =
    steps.some(({ type }) => type === 'call') || committedBy(steps, record).length > 0;
  if (hasEffect || (requests.length > 0 && !isTurnedAway && steps.length > 0)) return undefined;

  const lack = isTurnedAway
    ? 'no request was answered below 400'
    : requests.length > 0
      ? 'it led to no statement at which a fault could strike'
      : 'it sent no request';
  const message = [
    `The scenario "${scenario}" tests nothing. With no fault it changed no row and called no provider, and ${lack}.`,
    ...listed(record.events.filter(isCallersRequest).map(answerLine)),
    'Check its paths, headers and bodies, and the rows that it starts from.',
  ].join('\n');
  const hasOtherSteps = !isTurnedAway && record.events.some(({ type }) => type === 'statement');
  return { message, hasOtherSteps };
}

/** One sentence. */
export function describeCalmRun({ scenario, requests, rowsChanged, providers }: CalmRun): string {
  const statuses = listed(requests.map(({ status }) => String(status || 'nothing')));
  const rows = Object.entries(rowsChanged).map(([table, n]) => `${plural(n, 'row')} of ${table}`);
  const called = Object.entries(providers).map(([name, { calls, ledgerEntries: n }]) =>
    calls === 0
      ? `never called ${name}`
      : `${plural(calls, 'call')} to ${name}, ${count(n)} ledger ${n === 1 ? 'entry' : 'entries'}`,
  );
  const facts = [
    requests.length > 0 ? `answered ${statuses.join(', ')}` : 'no request',
    `changed ${listed(rows).join(', ') || 'no row'}`,
    ...called,
  ];
  return `${scenario}: ${facts.join('; ')}.`;
}

/** The statements and calls from the scenario's start, without idle polls and bookkeeping. */
function stepsOf(record: RunRecord): Boundary[] {
  return record.events.filter(
    (event): event is Boundary =>
      (event.type === 'statement' || event.type === 'call') &&
      event.at >= (record.beganAt ?? 0) &&
      !isRoutine(event, record),
  );
}

function committedBy(steps: Boundary[], { changes, beganAt = 0 }: RunRecord): RowChange[] {
  const written = steps.flatMap((it) => (it.type === 'statement' && it.changes) || []);
  const tables = new Set(written.map(({ table }) => table));
  return changes.filter(({ at, table }) => at >= beganAt && tables.has(table));
}

function outcomeOf({ label = '', status }: RequestEvent): CalmRun['requests'][number] {
  return { request: label, status: Number(status ?? 0) };
}

function answerLine(event: RequestEvent): string {
  const { request, status } = outcomeOf(event);
  return `${request} got ${status || 'no answer'}${event.excerpt ? `: ${event.excerpt}` : ''}`;
}

function tally(items: string[]): Map<string, number> {
  const counts = new Map<string, number>();
  for (const item of items) counts.set(item, (counts.get(item) ?? 0) + 1);
  return counts;
}

/** Each once, with its count, and only the first few. */
function listed(items: string[]): string[] {
  const lines = [...tally(items)].map(([item, n]) => (n > 1 ? `${item} (x${count(n)})` : item));
  const rest = lines.length - MAX_LISTED;
  return rest > 0 ? [...lines.slice(0, MAX_LISTED), `and ${count(rest)} more`] : lines;
}

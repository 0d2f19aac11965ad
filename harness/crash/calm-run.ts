import { count, plural } from '../analysis/format.ts';
import {
  type Boundary,
  isCallersRequest,
  type RequestEvent,
  type RowChange,
  type RunRecord,
} from '../record/record.ts';
import { isRoutine } from './library-steps.ts';

/** What a scenario did with no fault, which is what the faults are then aimed at. */
export interface CalmRun {
  scenario: string;
  /** In the order of sending. The status is 0 if no answer came. */
  requests: { request: string; status: number }[];
  /** By table. */
  rowsChanged: Record<string, number>;
  providers: Record<string, { calls: number; ledgerEntries: number; webhooks: number }>;
}

const MAX_LISTED = 6;

export function calmRunOf(record: RunRecord): CalmRun {
  const { events, ledger, scenario } = record;
  const changed = committedBy(stepsOf(record), record);
  const calls = events.filter((it) => it.type === 'call');
  const callsTo = (name: string): Boundary[] =>
    calls.filter(
      ({ isWebhook, operation }) =>
        !isWebhook && operation.startsWith(`${name.replaceAll('-', '_')}.`),
    );
  const webhooksOf = (name: string): Boundary[] =>
    calls.filter(({ isWebhook, instance }) => isWebhook && instance === name);
  return {
    scenario: String(scenario.settings?.scenario),
    requests: events.filter(isCallersRequest).map(outcomeOf),
    rowsChanged: Object.fromEntries(tally(changed.map(({ table }) => table))),
    providers: Object.fromEntries(
      record.providers.map((name) => [
        name,
        {
          calls: callsTo(name).length,
          webhooks: webhooksOf(name).length,
          ledgerEntries: ledger.filter(({ provider }) => provider === name).length,
        },
      ]),
    ),
  };
}

/** Why a pass would say nothing of a scenario. */
export interface Untested {
  message: string;
  /** The search is still worth making: a fault at the service's start may find something. */
  mayFindMore: boolean;
}

export function whyUntested(record: RunRecord): Untested | undefined {
  const { events, scenario, breach, finishedAt } = record;
  // That a process died is a finding, however little it did before.
  if (breach?.rule === 'uncaught') return undefined;
  const requests = events.filter(isCallersRequest);
  const isTurnedAway = requests.length > 0 && !requests.some(({ status }) => Number(status) < 400);
  // What a job does by itself shows nothing about requests that never got in.
  const steps = stepsOf(record).filter(({ request }) => request || !isTurnedAway);
  const hasEffect =
    steps.some(({ type }) => type === 'call') || committedBy(steps, record).length > 0;
  const because = (reason: string, mayFindMore = false): Untested => ({
    message: [
      `The scenario "${scenario.settings?.scenario}" ${reason}.`,
      ...listed(requests.map(answerLine)),
      'Check its paths, headers and bodies, and the rows that it starts from.',
    ].join('\n'),
    mayFindMore,
  });

  const idle = 'tests nothing. With no fault it changed no row and called no provider, and';
  const hasStatements = events.some(({ type }) => type === 'statement');
  if (!hasEffect && isTurnedAway) return because(`${idle} no request was answered below 400`);
  if (!hasEffect && requests.length === 0)
    return because(`${idle} it sent no request`, hasStatements);
  if (steps.length === 0)
    return because(`${idle} it led to no statement at which a fault could strike`, hasStatements);
  if (breach || finishedAt !== undefined) return undefined;
  return because('did not come to its end, even with no fault, so the rest of it was never tested');
}

/** One sentence. */
export function describeCalmRun({ scenario, requests, rowsChanged, providers }: CalmRun): string {
  const statuses = listed(requests.map(({ status }) => String(status || 'nothing')));
  const rows = Object.entries(rowsChanged).map(([table, n]) => `${plural(n, 'row')} of ${table}`);
  const called = Object.entries(providers).map(([name, { calls, ledgerEntries, webhooks }]) => {
    const entries = `${count(ledgerEntries)} ledger ${ledgerEntries === 1 ? 'entry' : 'entries'}`;
    const sent = webhooks > 0 ? `, ${plural(webhooks, 'webhook')}` : '';
    return calls > 0
      ? `${plural(calls, 'call')} to ${name}, ${entries}${sent}`
      : `never called ${name}`;
  });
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
      (event.type === 'statement' || (event.type === 'call' && !event.isAnswer)) &&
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

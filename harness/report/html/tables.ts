import { count, ms } from '../../analysis/format.ts';
import { groupBy } from '../../record/groups.ts';
import type { CallEvent, LeaseEvent, RunRecord } from '../../record/record.ts';
import { type Content, type Markup, markup, sum } from '../drawings/markup.ts';
import { printable } from '../text.ts';

/** The text of a line such as 'exercise.ts:31', if it can be found. */
export type SourceReader = (source: string) => string | undefined;

const MAX_ROWS = 25;

/** Which lines borrowed connections, for how long, and which calls they waited for meanwhile. */
export function holdersTable(record: RunRecord, read: SourceReader): Markup {
  const { events, endedAt } = record;
  const calls = groupBy(
    events.filter((event) => event.type === 'call'),
    ({ request }) => request,
  );
  const loans = events.filter(
    (it): it is LeaseEvent => it.type === 'lease' && it.acquiredAt !== undefined,
  );
  const callsDuring = ({ request, acquiredAt = 0, end = endedAt }: LeaseEvent): CallEvent[] =>
    (request === undefined ? [] : (calls.get(request) ?? [])).filter(
      (call) => call.at >= acquiredAt && call.at < end && (call.end ?? endedAt) <= end,
    );
  const holders = [...groupBy(loans, ({ source }) => source)]
    .map(([source, group]) => {
      const times = group.map(({ acquiredAt = 0, end = endedAt }) => end - acquiredAt);
      const awaited = group
        .flatMap(callsDuring)
        .map((call) => `${call.operation} at ${call.source}`);
      return { source, times, total: sum(times), awaited: [...new Set(awaited)] };
    })
    .sort((a, b) => b.total - a.total);
  const all = sum(holders.map(({ total }) => total));
  const rows = holders.map(({ source, times, total, awaited }) => [
    [
      sourceCell(source, read),
      awaited.map((call) => markup`<div class="warning">held across ${call}</div>`),
    ],
    count(times.length),
    ms(longest(times)),
    markup`${ms(total)}<div class="share"><i style="width:${(100 * total) / (all || 1)}%"></i></div>`,
  ]);
  return table(
    ['Borrowed at', '#Loans', '#Longest', '#Held in all'],
    rows,
    'No connection was borrowed.',
  );
}

export function callsTable({ events, endedAt, ledger, workload }: RunRecord): Markup {
  const declines = new Set(
    ledger
      .filter(({ type, kind = type }) => workload.declineTypes?.includes(String(kind)))
      .map(({ provider, at, subject }) => `${provider} ${at} ${subject}`),
  );
  const tookEffect = ({ operation, landedAt, subject, error }: CallEvent): boolean =>
    landedAt !== undefined &&
    error?.name !== 'DeclinedError' &&
    !declines.has(`${operation.split('.')[0]} ${landedAt} ${subject}`);
  const calls = events.filter(
    (event): event is CallEvent => event.type === 'call' && !event.isAnswer,
  );
  const groups = groupBy(calls, (call) => `${call.operation} ${outcomeOf(call)}`);
  const rows = [...groups]
    .sort(([a], [b]) => a.localeCompare(b, 'en'))
    .map(([, group]) => {
      const [first] = group as [CallEvent];
      const sources = [...new Set(group.flatMap(({ source }) => source ?? []))];
      const times = group.map(({ at, end = endedAt }) => end - at);
      const landed = group.filter(tookEffect).length;
      const outcome = outcomeOf(first);
      const seen =
        first.error || first.cut ? markup`<span class="harm">✗ ${outcome}</span>` : outcome;
      return [
        markup`<span class="name">${first.operation}</span><div class="source">${sources.join(' ')}</div>${seen}`,
        count(group.length),
        count(landed),
        ms(longest(times)),
      ];
    });
  const headings = ['Operation and outcome', '#Calls', '#Took effect', '#Longest'];
  return table(headings, rows, 'No provider was called.');
}

function outcomeOf({ error, cut, end }: CallEvent): string {
  if (cut) return 'its caller died';
  return error?.name ?? (end === undefined ? 'still in flight' : 'ok');
}

/** Logs, errors and crashes. Lines that differ only in their numbers are counted together. */
export function logTable({ events, workload }: RunRecord): Markup {
  const lines = events.flatMap((event) => {
    const { at, end = at, source, error } = event;
    if (event.type === 'note' && event.kind !== 'start') return { at, source, text: event.text };
    if (event.type !== 'request' || !error) return [];
    return { at: end, source, text: `${workload.method} threw ${error.name}: ${error.message}` };
  });
  const groups = groupBy(lines, ({ source, text }) => `${source} ${text.replace(/\d+/g, '0')}`);
  const rows = [...groups.values()].map((group) => {
    const [{ at, source, text }] = group as [(typeof lines)[number]];
    const words = markup`<code>${printable(text)}</code><div class="source">${source}</div>`;
    return [ms(at), words, count(group.length)];
  });
  return table(
    ['#First at', 'Line', '#Like it'],
    rows,
    'Nothing was logged, and no request threw.',
  );
}

function sourceCell(source: string | undefined, read: SourceReader): Markup {
  if (!source) return markup`outside your file`;
  const text = read(source);
  return markup`<span class="source">${source}</span> ${text && markup`<code>${printable(text).slice(0, 100)}</code>`}`;
}

/** A heading that starts with '#' is over numbers. */
function table(headings: string[], rows: Content[][], ifEmpty: string): Markup {
  if (rows.length === 0) return markup`<p class="empty">${ifEmpty}</p>`;
  const classOf = (column: number): string => (headings[column]?.startsWith('#') ? 'number' : '');
  const head = headings.map(
    (it, column) => markup`<th class="${classOf(column)}">${it.replace('#', '')}</th>`,
  );
  const body = rows.slice(0, MAX_ROWS).map((cells) => {
    return markup`<tr>${cells.map((cell, column) => markup`<td class="${classOf(column)}">${cell}</td>`)}</tr>`;
  });
  const more =
    rows.length > MAX_ROWS &&
    markup`<p class="empty">And ${count(rows.length - MAX_ROWS)} more.</p>`;
  return markup`<table class="facts"><thead><tr>${head}</tr></thead><tbody>${body}</tbody></table>${more}`;
}

function longest(times: number[]): number {
  return times.reduce((most, time) => Math.max(most, time), 0);
}

import { count, ms } from '../../../harness/analysis/format.ts';
import { measure } from '../../../harness/analysis/metrics.ts';
import { PUBLISHED_SOURCE } from '../../../harness/lab/published.ts';
import { type Content, type Markup, markup } from '../../../harness/report/drawings/markup.ts';
import { drawOutcomes } from '../../../harness/report/drawings/outcomes.ts';
import { flag, parseArguments, text } from '../../../harness/terminal/options.ts';
import { publishedRow, type Reading, read, shownFigures } from '../figures.ts';
import { type Call, labelledRuns, oneRun, refuseBody } from './directive.ts';

const HARMS = /^(?:failed|poolTimeouts|mismatches|mismatchKinds\..+)$/;
const SOURCE = markup`<a href="${PUBLISHED_SOURCE.url}">“${PUBLISHED_SOURCE.title}”</a> by ${PUBLISHED_SOURCE.publisher}`;

function cell(name: string, { value, text }: Reading): Markup {
  return markup`<span class="${HARMS.test(name) && Number(value) > 0 && 'harm'}">${text}</span>`;
}

export function grid(headings: string[], rows: [string, ...Content[]][]): Markup {
  const head = headings.map((heading) => markup`<th class="number">${heading}</th>`);
  const body = rows.map(([label, ...cells]) => {
    return markup`<tr><th>${label}</th>${cells.map((it) => markup`<td class="number">${it}</td>`)}</tr>`;
  });
  return markup`<table class="facts"><thead><tr><td></td>${head}</tr></thead><tbody>${body}</tbody></table>`;
}

/** A few figures of one run, large. */
export async function figures(call: Call): Promise<Markup> {
  const run = await oneRun(call, { show: text });
  const own = (run.lesson.figures?.(run.record) ?? []).map(({ label }) => ({ name: label, label }));
  const shown = shownFigures(run.options.show).flatMap((it) => (it.name === 'own' ? own : it));
  const tiles = shown.map(({ name, label }) => {
    return markup`<div><dt>${label}</dt><dd>${cell(name, read(run, name))}</dd></div>`;
  });
  return markup`<dl class="figures">${tiles}</dl>`;
}

/** A row for each run and a column for each figure, or with `flip` the other way round. */
export async function table(call: Call): Promise<Markup> {
  const { rows, options } = await labelledRuns(call, { show: text, flip: flag });
  const shown = shownFigures(options.show);
  const labels = (items: { label: string }[]): string[] => items.map(({ label }) => label);
  return options.flip
    ? grid(
        labels(rows),
        shown.map(({ name, label }) => [label, ...rows.map((run) => cell(name, read(run, name)))]),
      )
    : grid(
        labels(shown),
        rows.map((run) => [run.label, ...shown.map(({ name }) => cell(name, read(run, name)))]),
      );
}

export async function outcomes(call: Call): Promise<Markup> {
  return drawOutcomes((await oneRun(call, {})).record);
}

/** The published figures of one run beside ours, with the credit. */
export async function published(call: Call): Promise<Markup> {
  refuseBody(call);
  const row = publishedRow(parseArguments(call.args, {}, 1).words[0]);
  const load = Object.fromEntries(
    Object.entries(row.scenario).map(([name, value]) => [name, [value]]),
  );
  const metrics = measure((await call.runs.one(row.pattern, load)).record);
  const rows = row.figures.map(({ label, value, unit, of }): [string, string, string] => {
    const [format, ours] = [unit === 'ms' ? ms : count, of(metrics)];
    return [label, format(value), ours === undefined ? '–' : format(ours)];
  });
  return markup`${grid(['published', 'this lab'], rows)}<p class="credit">Published in ${SOURCE}, and measured with ${PUBLISHED_SOURCE.setup}.</p>`;
}

/** For our own runs of the published experiment, so it says nothing of where that was measured. */
export function credit(call: Call): Markup {
  refuseBody(call);
  parseArguments(call.args, {}, 0);
  return markup`<p class="credit">After the experiment in ${SOURCE}.</p>`;
}

import { capitalised, count, plural } from '../../analysis/format.ts';
import { mismatchCoverage } from '../../analysis/metrics.ts';
import { groupBy } from '../../record/groups.ts';
import type { LedgerEntry, RunRecord } from '../../record/record.ts';
import { mismatchesOf, type SubjectFacts, subjectFacts } from '../../record/subjects.ts';
import { pluralOf } from '../../record/workload.ts';
import { type Content, type Markup, markup } from './markup.ts';

/** Subjects that ended alike. */
export interface Ending {
  told: string;
  tables: string;
  ledger: string;
  /** Empty if no mismatch was found. */
  mismatch: string;
  subjects: string[];
}

/** Mismatches first, then the largest groups. */
export function endingsOf(record: RunRecord): Ending[] {
  const { mismatches = {} } = record.workload;
  const { reportedKinds = [] } = record.workload;
  const others = groupBy(
    record.ledger.filter(({ kind }) => reportedKinds.includes(String(kind))),
    ({ subject }) => subject,
  );
  const endings = subjectFacts(record).map((facts) => ({
    told: toldTo(facts),
    tables: facts.state ?? 'no row',
    ledger: ledgerOf(facts, others.get(facts.subject) ?? [], record),
    mismatch: mismatchesOf(facts, record)
      .map((kind) => mismatches[kind]?.text)
      .join('; '),
    subjects: [facts.subject],
  }));
  return [...groupBy(endings, (it) => JSON.stringify({ ...it, subjects: [] })).values()]
    .map((alike) => ({ ...(alike[0] as Ending), subjects: alike.flatMap((it) => it.subjects) }))
    .sort(
      (a, b) => Number(!a.mismatch) - Number(!b.mismatch) || b.subjects.length - a.subjects.length,
    );
}

function toldTo({ requests }: SubjectFacts): string {
  const last = requests.at(-1);
  if (!last) return 'not sent in this run';
  return last.status ?? last.error?.name ?? 'nothing';
}

function ledgerOf(
  { effects }: SubjectFacts,
  others: LedgerEntry[],
  { workload }: RunRecord,
): string {
  const byType = groupBy(effects, ({ type }) => type);
  const types = workload.effectTypes?.filter((it) => byType.has(it)) ?? [...byType.keys()].sort();
  const counts = [
    ...[...groupBy(others, ({ kind }) => String(kind))].map(([kind, all]) =>
      plural(all.length, kind),
    ),
    ...types.map((type) => plural(byType.get(type)?.length ?? 0, type)),
  ];
  return counts.join(', ') || 'nothing';
}

/** The providers' ledgers against the tables. `example` adds a way to see one subject of a group. */
export function drawOutcomes(record: RunRecord, example?: (subject: string) => Content): Markup {
  const rows = endingsOf(record).map(({ told, tables, ledger, mismatch, subjects }) => {
    const verdict = mismatch && markup`<div class="harm">≠ ${mismatch}</div>`;
    return markup`<tr class="${mismatch && 'mismatch'}"><td class="number">${count(subjects.length)}</td><td>${told}${example && markup`<div>${example(subjects[0] ?? '')}</div>`}</td><td>${tables}</td><td>${ledger}${verdict}</td></tr>`;
  });
  const { caveat } = mismatchCoverage(record);
  return markup`<table class="facts"><thead><tr><th class="number">${capitalised(pluralOf(record.workload))}</th><th>The caller heard</th><th>The tables say</th><th>The ledger says</th></tr></thead><tbody>${rows}</tbody></table>${caveat && markup`<p class="empty">Mismatches are ${caveat}.</p>`}`;
}

import { type StatementEvent, statementName } from '../record/record.ts';
import { type Commit, type Race, seenAt } from './races.ts';
import { type Step, Weight } from './steps.ts';

/** The reads and writes of a race, each with whom it served, since both may come from one line. */
export function stepsOfRace(race: Race, all: Step[], tables: string[]): Step[] {
  const { first, second, reads, write } = race;
  const stepOf = (event: StatementEvent): Step | undefined =>
    all.findLast(({ origin }) => origin === event);
  const isShown = (event: StatementEvent): boolean =>
    event === write ||
    event.kind === 'commit' ||
    (event.kind === 'write' && tables.some((table) => event.operation.endsWith(`.${table}`)));
  const subjectOf = ({ statements }: Commit): string | undefined =>
    statements.flatMap((event) => stepOf(event)?.subjects ?? [])[0];
  const [ones, others] = [first, second].map(subjectOf);

  const told = [first, second].flatMap((commit) => {
    const read = commit === second ? reads.at(-1) : reads.at(-2);
    const whose = ones === others ? undefined : subjectOf(commit);
    const signed = (step: Step, text: string): Step => {
      const isPlain = !whose || text.includes(whose) || text === 'COMMIT';
      return { ...step, text: isPlain ? text : `${whose}: ${text}`, weight: Weight.Harm };
    };
    const events = commit.statements.filter(
      (it) => isShown(it) && (!read || it.at >= read.at) && !it.error,
    );
    const readStep = read && asRead(stepOf(read), read, race);
    return [
      ...(readStep ? [signed(readStep, readStep.text)] : []),
      ...events.flatMap((event) => {
        const step = stepOf(event);
        return step ? signed(step, (event === write && overwriteText(race)) || step.text) : [];
      }),
    ];
  });
  return told.sort((a, b) => a.at - b.at);
}

/** Of all that a read found, the column that was lost says most. */
function asRead(step: Step | undefined, read: StatementEvent, { lost }: Race): Step | undefined {
  const [row, another] = read.found ?? [];
  if (step && lost && row && !another && lost.column in row) {
    const text = `${statementName(read.operation)}: ${lost.column} ${row[lost.column]}`;
    return { ...step, text };
  }
  if (!step || read.kind === 'read') return step;
  const text = `the subquery of ${statementName(read.operation)} reads`;
  return { ...step, at: seenAt(read), text, origin: { ...read, kind: 'read', changes: undefined } };
}

/** It names the column even if the value stays the same, which is how most updates are lost. */
function overwriteText({ write, lost }: Race): string | undefined {
  if (!lost) return undefined;
  const { table, key, after } = lost.change;
  const written = write.changes?.find((it) => it.key === key)?.after ?? after;
  const values = `${after?.[lost.column]} -> ${written?.[lost.column]}`;
  const end = write.transaction === undefined ? ', commit' : '';
  return `UPDATE ${table} ${key} ${lost.column} ${values}${end}`;
}

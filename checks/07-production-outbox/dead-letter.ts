import type { RunRecord, StatementEvent } from 'txlings/lesson';

export interface DeadLetter {
  write: StatementEvent;
  /** The write itself, if it was in no transaction. */
  commit: StatementEvent;
}

/** The statements that made a run's first dead letter. */
export function deadLetterOf({ events }: RunRecord): DeadLetter | undefined {
  const statements = events.filter((event) => event.type === 'statement');
  const write = statements.find(({ changes }) =>
    changes?.some(({ table, after }) => table === 'outbox' && after?.status === 'DEAD'),
  );
  if (!write) return undefined;
  const commit = statements
    .slice(statements.indexOf(write))
    .find(
      ({ kind, instance, transaction }) =>
        kind === 'commit' && instance === write.instance && transaction === write.transaction,
    );
  return { write, commit: commit ?? write };
}

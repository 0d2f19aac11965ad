import type { LedgerEntry, RunRecord } from '../record/record.ts';
import type { Invariant } from '../record/rule.ts';
import { tableRows } from '../record/tables.ts';

/** The broker's ledger entries of these kinds. */
export function brokerEntries({ ledger }: RunRecord, ...kinds: string[]): LedgerEntry[] {
  return ledger.filter(
    ({ provider, kind }) => provider === 'broker' && kinds.includes(String(kind)),
  );
}

/** Each copy of a message that some consumer has yet to acknowledge. */
export function backlog(record: RunRecord): { consumer: string; entry: LedgerEntry }[] {
  const waiting = new Map<string, { consumer: string; entry: LedgerEntry }>();
  for (const entry of brokerEntries(record, 'publish', 'duplicate', 'deliver', 'ack')) {
    const { offset, consumer: one, consumers = one } = entry.data ?? {};
    for (const consumer of consumers ? String(consumers).split('\n') : []) {
      if (entry.kind === 'ack') waiting.delete(`${offset} ${consumer}`);
      else waiting.set(`${offset} ${consumer}`, { consumer, entry });
    }
  }
  return [...waiting.values()];
}

export function brokerFigures(record: RunRecord): { label: string; value: number }[] {
  return [
    { label: 'messages', value: brokerEntries(record, 'publish').length },
    { label: 'extra copies', value: brokerEntries(record, 'duplicate').length },
    { label: 'redeliveries', value: brokerEntries(record, 'redeliver').length },
    { label: 'unacknowledged', value: backlog(record).length },
  ];
}

/** It also keeps a run going while a message that could still do harm is on its way. */
export const messagesDrain: Invariant = {
  id: 'messages-drain',
  title: 'Each message is published, and each copy acknowledged, in time',
  when: 'eventually',
  question: 'A throw asks for the message again. Will the next try go any differently?',
  find(record) {
    const [unsent] = tableRows(record, 'outbox');
    if (unsent) return { harm: `A message of type ${unsent.type} never left its outbox.` };
    const [stuck] = backlog(record);
    if (!stuck) return undefined;
    const { key, subject } = stuck.entry;
    const harm = `The ${stuck.consumer} consumer never acknowledged ${key}, so the broker will deliver it for ever.`;
    return { harm, subject };
  },
};

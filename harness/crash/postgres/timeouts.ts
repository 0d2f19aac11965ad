import type { Settings } from '../../db/postgres/wire.ts';
import type { Condition } from './protocol.ts';

export const TIMEOUT_ERRORS = {
  lock_timeout: { code: '55P03', message: 'canceling statement due to lock timeout' },
  statement_timeout: { code: '57014', message: 'canceling statement due to statement timeout' },
  idle_in_transaction_session_timeout: {
    code: '25P03',
    message: 'terminating connection due to idle-in-transaction timeout',
  },
};

type Name = keyof typeof TIMEOUT_ERRORS;

export const TIMEOUTS = Object.keys(TIMEOUT_ERRORS) as Name[];

export interface Limit {
  ms: number;
  error: Condition;
}

const NAMES_ONE = new RegExp(TIMEOUTS.join('|'), 'i');
const SETS_ONE = new RegExp(
  `(?:^|;|\\bbegin)\\s*set\\s+(?:local\\s+)?(${NAMES_ONE.source})\\s*(?:=|to\\b)([^;]+);`,
  'gi',
);
const UNIT_MS: Record<string, number> = { s: 1000, min: 60_000, h: 3_600_000, d: 86_400_000 };

/**
 * One session's timeouts. The server would count them in real time, so it keeps them under other
 * names, where SET, RESET and ROLLBACK still do to them what they do to any setting.
 */
export class Timeouts {
  /** SHOW takes no snapshot, so the transaction is as it was. */
  static readonly QUESTION = TIMEOUTS.map((name) => `SHOW txlings.${name}`).join(';');
  private values: string[];
  private hasNamedOne = false;

  constructor(settings: Settings) {
    this.values = TIMEOUTS.map((name) => String(settings[`txlings.${name}`]));
  }

  /** Whether the server must be asked, now that it has run this. */
  mayHaveChanged(sqlAndValues: unknown[]): boolean {
    this.hasNamedOne ||= sqlAndValues.some((it) => NAMES_ONE.test(String(it)));
    return this.hasNamedOne;
  }

  /** A text of several statements may set one and then wait, before the server can be asked. */
  expect(sql: string): void {
    for (const [, name = '', value = ''] of sql.matchAll(SETS_ONE))
      this.values[TIMEOUTS.indexOf(name.toLowerCase() as Name)] = value;
  }

  /** Takes the answers to `QUESTION`. */
  hear(values: string[]): void {
    this.values = values;
  }

  /** Of those named, the one that would strike first. */
  first(...names: Name[]): Limit | undefined {
    return names
      .map((name) => {
        const value = this.values[TIMEOUTS.indexOf(name)] ?? '';
        const [, amount = 0, unit = ''] = /([\d.]+)\s*([a-z]*)/.exec(value) ?? [];
        return { ms: Number(amount) * (UNIT_MS[unit] ?? 1), error: TIMEOUT_ERRORS[name] };
      })
      .filter(({ ms }) => ms > 0)
      .sort((a, b) => a.ms - b.ms)[0];
  }
}

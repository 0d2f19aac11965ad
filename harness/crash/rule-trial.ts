import { AssertionError } from 'node:assert';
import { url as debuggerUrl } from 'node:inspector';
import { clearTimeout, setTimeout } from 'node:timers';
import { inspect } from 'node:util';
import { isConnectionLoss } from '../db/postgres/wire.ts';
import { describeError, errorText } from '../record/host.ts';
import type { Answer, Rule, RuleState } from './api.d.ts';
import { Overreach } from './postgres/guard/guard.ts';
import type { Reader } from './postgres/reader.ts';
import type { Run } from './run.ts';
import { mistake } from './validation.ts';

/** All that a rule can see at one time. */
export interface Moment {
  at: number;
  /** Something had been committed by then, or had happened at a provider. */
  hasChanged: boolean;
  isPastDeadline: boolean;
  ledgers: Record<string, unknown[]>;
  responses: Answer[];
  reader: Reader;
}

export interface Finding {
  /** The service has locked a table that the rule reads, so nothing is known. */
  isBlocked?: boolean;
  /** Set if it is broken: the end of a sentence, with the rule's line and what it found. */
  how?: string;
  readResponses: boolean;
}

const LONGEST_RULE_MS = 60_000;
const TABLE_IS_LOCKED = '55P03';
/** What `rows[0].state` throws when there is no such row. That is a finding, and no mistake. */
const ABSENT_VALUE = /^Cannot (?:read properties of|destructure)|^undefined is not iterable/;

/** Runs one rule once. Throws if the rule itself is wrong, since no verdict can rest on it. */
export async function tryRule(
  run: Run,
  name: string,
  rule: Rule,
  { ledgers, responses, reader }: Moment,
): Promise<Finding> {
  const { file, database } = run.project;
  const finding: Finding = { readResponses: false };
  const faulty = (reason: string, error?: unknown): Error =>
    mistake(`The rule "${name}" has a mistake${file.placeOf(error)}. ${reason}`);
  let fatal: Error | undefined;
  let pending = 0;
  let queue: Promise<unknown> = Promise.resolve();

  const state: RuleState = {
    sql<Row>(text: string, values?: unknown[]): Promise<Row[]> {
      const place = new Error();
      if (typeof text !== 'string')
        throw new TypeError("sql takes text and values: sql('SELECT $1', [1])");
      pending++;
      const rows = queue.then(() => reader.read(text, values) as Promise<Row[]>);
      queue = rows.then(
        () => pending--,
        (error: Error & { code?: string }) => {
          pending--;
          if (error.code === TABLE_IS_LOCKED) finding.isBlocked = true;
          else if (error instanceof Overreach) fatal ??= faulty(error.message, place);
          else if (isConnectionLoss(error) && !(error instanceof TypeError))
            fatal ??= database.explain(error);
          else fatal ??= faulty(`PostgreSQL says: ${error.message}.`, place);
        },
      );
      return rows;
    },
    ledgers: new Proxy(ledgers, {
      get(_, provider): unknown {
        if (typeof provider === 'symbol' || provider === 'toJSON') return undefined;
        if (Object.hasOwn(ledgers, provider)) return [...(ledgers[provider] as unknown[])];
        const known = Object.keys(ledgers).join(', ') || 'none';
        fatal ??= faulty(
          `There is no provider named "${provider}". Providers: ${known}.`,
          new Error(),
        );
        throw fatal;
      },
    }),
    get responses() {
      finding.readResponses = responses.length > 0;
      return [...responses];
    },
    scenario: run.scenarioName ?? '',
  };

  try {
    const result = await inTime(
      () => rule(state),
      () => (fatal ??= faulty('It never finished. A rule may await only sql().')),
    );
    if (result === false) finding.how = ': it returned false.';
    else if (saysNothing(result))
      fatal ??= faulty(
        `It returned ${inspect(result, { depth: 0, maxArrayLength: 3, breakLength: Infinity })}. Return true or false, or assert and return nothing.`,
      );
    if (pending > 0) fatal ??= faulty('It does not await its call of sql().');
  } catch (error) {
    if (isMistake(error)) fatal ??= faulty(errorText(error), error);
    const detail = detailOf(error);
    finding.how = `${file.placeOf(error)}${detail && `: ${detail}`}`.replace(/\.?$/, '.');
  }
  await queue;
  if (fatal && !finding.isBlocked) throw fatal;
  return finding;
}

/** The clock is held, so a rule that waits for a timer would wait for ever. */
async function inTime(work: () => unknown, onTimeout: () => void): Promise<unknown> {
  let timer: NodeJS.Timeout | undefined;
  const limit = new Promise((resolve) => {
    if (!debuggerUrl()) timer = setTimeout(() => resolve(onTimeout()), LONGEST_RULE_MS);
  });
  try {
    return await Promise.race([work(), limit]);
  } finally {
    clearTimeout(timer);
  }
}

/** Such as a count, or rows: whether that is good or bad, only its author knows. */
function saysNothing(result: unknown): boolean {
  if (Array.isArray(result)) return result.some((it) => it !== undefined && it !== true);
  return !result && result !== undefined;
}

function isMistake(error: unknown): boolean {
  if (error instanceof TypeError) return !ABSENT_VALUE.test(error.message);
  return error instanceof ReferenceError || error instanceof SyntaxError;
}

export function detailOf(error: unknown): string {
  if (error instanceof TypeError) return `it read a value that is not there (${error.message})`;
  if (!(error instanceof AssertionError)) return describeError(error).message;
  const { generatedMessage, message, operator, actual, expected } = error;
  const show = (value: unknown): string =>
    inspect(value, { breakLength: Infinity, depth: 3, compact: true });
  // Newer versions of Node add a diff to a message of the author's.
  if (!generatedMessage) return message.split('\n')[0] ?? '';
  if (operator === 'fail' || (operator === '==' && expected === true)) return '';
  return `found ${show(actual)}, expected ${/^(?:not|!=|doesNot)/.test(operator) ? 'other than ' : ''}${show(expected)}`;
}

import { remembered } from '../../db/sql/text.ts';
import { Body, message, sized } from './protocol.ts';
import { QUOTED } from './sql-text.ts';
import { TIME_WORD, valueOfWord } from './time-words.ts';
import { TIMEOUTS } from './timeouts.ts';
import { KEYWORDS, VIRTUAL_NAMES } from './virtual-functions.ts';

// Rewrites SQL that would use the server's own clock or randomness, to use the schema `txlings`.

const TIME_TYPE = '(?:date|time(?:stamp)?(?:tz|\\s+with(?:out)?\\s+time\\s+zone)?)';
const TIMEOUT = `(?:${TIMEOUTS.join('|')})`;
const REWRITTEN = new RegExp(
  [
    // A quoted name may be a function's, and so is matched last.
    `(?!")(?:${QUOTED.source})`,
    `(?<![\\w.$"])(?:"?(?:pg_catalog|public|extensions)"?\\.)?"?(?<call>${VIRTUAL_NAMES.join('|')})"?(?=\\s*\\()`,
    `(?<![\\w.$])(?<keyword>${Object.keys(KEYWORDS).join('|')})\\b(?:\\s*\\((?<digits>\\d)\\))?`,
    `\\b(?<type>${TIME_TYPE})\\s*'(?<word>${TIME_WORD})'`,
    `\\b(?<verb>set(?:\\s+local|\\s+session)?|reset|show)\\s+(?<timeout>${TIMEOUT})\\b`,
    `\\b(?:pg_catalog\\.)?current_setting\\s*\\(\\s*(?<asked>'${TIMEOUT}')[^)]*\\)`,
    '"[^"]*"',
  ].join('|'),
  'gi',
);

// What stands before a match, or after it.
const BEFORE_CODE = /\b(?:as|do|plpgsql)\s*$/i;
const BEFORE_A_NAME =
  /\b(?:(?<!execute\s+)(?:function|procedure)|table|into|view|with|references|exists|copy)\s+$|\bindex\b[^(;]*$/i;
const BEFORE_AN_ALIAS = /\bas\s+$/i;
/** The server reads such a word once, when the default is defined. */
const BEFORE_A_DEFAULT = /\bdefault\s+$/i;
const AFTER_A_CAST_VALUE = new RegExp(`^\\s*(?:::text\\)?)?(?:::|as\\s)\\s*${TIME_TYPE}\\b`, 'i');
const QUOTED_WORD = new RegExp(`^'(?:${TIME_WORD})'$`, 'i');
const CONTEXT = 200;

export const virtualSql: (sql: string) => string = remembered(rewrite);

function rewrite(sql: string): string {
  return sql.replace(REWRITTEN, (found: string, tag: string | undefined, ...rest: unknown[]) => {
    const { call, keyword, digits, type, word, verb, timeout, asked } = rest.at(-1) as Record<
      string,
      string | undefined
    >;
    const offset = rest.at(-3) as number;
    const follows = (pattern: RegExp): boolean =>
      pattern.test(sql.slice(Math.max(0, offset - CONTEXT), offset));

    if (call) return follows(BEFORE_A_NAME) ? found : `txlings.${call}`;
    if (keyword && !follows(BEFORE_AN_ALIAS)) {
      const name = keyword.toLowerCase();
      return digits ? `(txlings."${name}"()::${KEYWORDS[name]}(${digits}))` : `txlings."${name}"()`;
    }
    if (word && !follows(BEFORE_A_DEFAULT)) return `(${valueOfWord(word)}::${type})`;
    if (asked) return `txlings.timeout(${asked})`;
    if (verb?.toLowerCase() === 'show') return `SELECT txlings.timeout('${timeout}') AS ${timeout}`;
    if (verb) return `${verb} txlings.${timeout}`;
    if (tag && follows(BEFORE_CODE))
      return tag + rewrite(found.slice(tag.length, -tag.length)) + tag;
    const end = offset + found.length;
    const isTime =
      QUOTED_WORD.test(found) && AFTER_A_CAST_VALUE.test(sql.slice(end, end + CONTEXT));
    return isTime && !follows(BEFORE_A_DEFAULT) ? valueOfWord(found.slice(1, -1)) : found;
  });
}

export const READS_DEFINITIONS = /\b(?:information_schema|pg_get_expr|pg_get_\w+def)\b/i;

/** A row from the catalogue as its author wrote it. An ORM would mend a default that had changed. */
export function asWritten(dataRow: Buffer): Buffer {
  if (!dataRow.includes('txlings.')) return dataRow;
  const body = new Body(dataRow);
  const cells = body.list(() =>
    sized(
      body
        .value()
        ?.replace(/txlings\.(?:"(\w+)"\(\))?/g, (_, keyword = '') => keyword.toUpperCase()),
    ),
  );
  return message('D', dataRow.subarray(5, 7), ...cells);
}

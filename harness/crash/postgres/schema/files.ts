import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join, relative } from 'node:path';
import { decodeText } from '../../../runtime/text-file.ts';
import { UsageError } from '../../../usage-error.ts';
import { QUOTED, splitStatements } from '../sql-text.ts';

/** One statement of a schema. */
export interface Line {
  sql: string;
  /** The rows that follow a COPY FROM stdin. */
  data?: string;
  /** Throws, naming its file and line. */
  refuse(reason: string): never;
}

const UNDOES = /(?:^|[\\/._-])(?:down|undo|rollback)\.sql$/i;
/** dbmate, goose and node-pg-migrate keep both directions in one file. */
const DOWN_MARK = /^--\s*(?:migrate:down|\+goose down|down migration)\b/i;
/** What psql reads for itself, and the quotes within which it does not. */
const FOR_PSQL = new RegExp(
  `${QUOTED.source}|(?<copy>\\bcopy\\s[^;]*\\bfrom\\s+stdin\\b[^;]*;.*\\r?\\n)(?<data>[\\s\\S]*?)^\\\\\\.\\r?$|\\\\(?<command>\\w+|.)(?<words>.*)`,
  'gim',
);
const HARMLESS_COMMAND = /^(?:(?:un)?restrict|encoding|q?echo|timing|set ON_ERROR_STOP)\b/;

/** The statements of a file, or of each `.sql` file of a folder in the order of their paths. */
export function readSchema(path: string): Line[][] {
  if (!statSync(path).isDirectory()) return [readScript(path)];
  if (existsSync(join(path, 'toc.dat'))) refuseArchive(path);
  const files = (readdirSync(path, { recursive: true }) as string[])
    .filter((name) => /\.sql$/i.test(name) && !UNDOES.test(name))
    .sort(new Intl.Collator('en', { numeric: true }).compare);
  if (files.length === 0) throw new UsageError('bad-schema', `There is no .sql file in ${path}.`);
  return files.map((name) => readScript(join(path, name)));
}

function refuseArchive(path: string): never {
  const name = relative('', path);
  throw new UsageError(
    'bad-schema',
    `${name} is an archive of pg_dump's, not SQL. Make SQL of it: pg_restore -f schema.sql ${name}`,
  );
}

function readScript(file: string): Line[] {
  const bytes = readFileSync(file);
  // In a tar, the table of contents follows a header of 512 bytes.
  if ([0, 512].some((at) => bytes.toString('latin1', at, at + 6).match(/^PGDMP\W/)))
    refuseArchive(file);
  if (bytes[0] === 0x1f && bytes[1] === 0x8b)
    throw new UsageError(
      'bad-schema',
      `${relative('', file)} is compressed. Unpack it with gunzip.`,
    );
  const text = decodeText(bytes, relative('', file));
  const refusing =
    (offset: number): Line['refuse'] =>
    (reason) => {
      const line = text.slice(0, offset).split('\n').length;
      throw new UsageError('bad-schema', `${relative('', file)}:${line}: ${reason}`);
    };

  const rows: string[] = [];
  const databases = new Set<string>();
  // What is taken out leaves spaces, so that positions carry over.
  let [sql, end] = ['', text.length];
  for (const { 0: found, index, groups = {} } of text.matchAll(FOR_PSQL)) {
    const { copy = '', data, command, words = '' } = groups;
    if (DOWN_MARK.test(found) && (index === 0 || text[index - 1] === '\n')) {
      end = index;
      break;
    }
    if (data === undefined && !command) continue;
    sql += text.slice(sql.length, index) + copy.padEnd(found.length);
    if (data !== undefined) rows.push(data);
    else if (command === 'connect' || command === 'c') databases.add(words.trim());
    else if (!HARMLESS_COMMAND.test(command + words))
      refusing(index)(
        `\\${command} is a command of psql's. Put SQL in its place, or run psql in migrate.`,
      );
    if (databases.size > 1)
      refusing(index)("This file fills several databases. Dump only the service's, with pg_dump.");
  }
  rows.reverse();
  return splitStatements(sql + text.slice(sql.length, end)).map(({ sql, bare, offset }) => {
    const refuse = refusing(offset);
    if (!/^copy\b.*\bfrom\s+stdin\b/s.test(bare)) return { sql, refuse };
    return { sql, refuse, data: rows.pop() ?? refuse('The rows of this COPY do not end with \\.') };
  });
}

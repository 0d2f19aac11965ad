import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join, relative } from 'node:path';
import pg from 'pg';
import type { Wire } from '../../db/postgres/wire.ts';
import { decodeText } from '../../runtime/text-file.ts';
import { UsageError } from '../../usage-error.ts';
import { splitStatements } from './sql-text.ts';
import { virtualSql } from './virtual-sql.ts';

const UNDOES = /(?:^|[\\/._-])(?:down|undo|rollback)\.sql$/i;
/** dbmate, goose and node-pg-migrate keep both directions in one file. */
const DOWN_SECTION = /^--\s*(?:migrate:down|\+goose down|down migration)\b[\s\S]*/im;
/** pg_dump writes these for psql. */
const RESTRICTION = /^\\(?:un)?restrict .*/gm;
/** A dump names the roles and settings of the server that it came from. */
const MAY_NOT_APPLY = /^(?:grant|revoke|set|alter default privileges)\b|\bowner to\b/;
const UNDEFINED_OBJECT = '42704';

/** A file, or a folder's `.sql` files in the order of their paths. */
export function schemaFiles(path: string): string[] {
  if (!statSync(path).isDirectory()) return [path];
  const files = (readdirSync(path, { recursive: true }) as string[])
    .filter((name) => /\.sql$/i.test(name) && !UNDOES.test(name))
    .sort(new Intl.Collator('en', { numeric: true }).compare);
  if (files.length === 0) throw new UsageError('bad-schema', `There is no .sql file in ${path}.`);
  return files.map((name) => join(path, name));
}

/** One statement at a time, as psql would. */
export async function runSchemaFile(wire: Wire, file: string): Promise<void> {
  const text = decodeText(readFileSync(file), file)
    .replace(DOWN_SECTION, '')
    .replace(RESTRICTION, '');
  for (const { sql, bare, offset } of splitStatements(text)) {
    const refuse = (reason: string): never => {
      const line = text.slice(0, offset).split('\n').length;
      throw new UsageError('bad-schema', `${relative('', file)}:${line}: ${reason}`);
    };
    if (/^copy\b.*\bstdin\b/s.test(bare))
      refuse('COPY FROM stdin needs psql. Dump with --inserts.');
    await wire.send([virtualSql(sql)]).catch((error: unknown) => {
      if (!(error instanceof pg.DatabaseError)) throw error;
      if (error.code !== UNDEFINED_OBJECT || !MAY_NOT_APPLY.test(bare)) refuse(error.message);
    });
  }
  await wire.send(['COMMIT', 'RESET ALL']);
}

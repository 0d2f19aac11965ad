import { literal, type Wire } from '../../../db/postgres/wire.ts';
import { optionOf, parse } from '../guard/parser.ts';
import type { Line } from './files.ts';

const USUAL = 'en_US.UTF-8';

/** The locale of a CREATE DATABASE in the schema, and else the one that most servers have. */
function wantedLocale(lines: Line[]): string {
  const statements = parse(lines.find(({ sql }) => /^create\s+database\b/i.test(sql))?.sql ?? '');
  const fields = typeof statements === 'string' ? {} : (statements[0]?.fields ?? {});
  const options = ['icu_locale', 'builtin_locale', 'lc_collate', 'locale'];
  return options.flatMap((name) => optionOf(fields, name) ?? [])[0] ?? USUAL;
}

/** For CREATE DATABASE. ICU has every language on any machine, where the C library may have none. */
export async function localeClause(admin: Wire, lines: Line[]): Promise<string> {
  const wanted = wantedLocale(lines);
  if (/^(?:C|POSIX)$/.test(wanted)) return "LOCALE_PROVIDER libc LOCALE 'C'";
  const language = wanted.replace(/\..*/, '');
  const known = await admin.query<{ name: string }>(
    `SELECT collname AS name FROM pg_collation WHERE collname = 'en-x-icu'
       OR collprovider = 'c' AND collencoding = pg_char_to_encoding('UTF8') AND collname LIKE '%.%'`,
  );
  const names = known.map(({ name }) => name);
  const [installed = 'C'] = [language, 'en_US', 'C'].flatMap((it) =>
    names.filter((name) => name.startsWith(`${it}.`)),
  );
  if (language === 'C' || !names.includes('en-x-icu'))
    return `LOCALE_PROVIDER libc LOCALE ${literal(installed)}`;
  return `LOCALE_PROVIDER icu ICU_LOCALE ${literal(language.replace('_', '-'))} LOCALE ${literal(installed)}`;
}

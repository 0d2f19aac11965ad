import { literal } from '../../../db/postgres/wire.ts';
import { remembered } from '../../../db/sql/text.ts';
import type { Confinement } from '../login.ts';
import { constantsIn, edited, optionOf, parse, type Statement, tokensOf } from './parser.ts';
import { OUTWARD_EXTENSIONS, overreachOf, uncheckable } from './reach.ts';

/** SQL that could change something outside the test's database. It was not sent. */
export class Overreach extends Error {
  constructor(sql: string, reason: string) {
    const words = sql
      .replace(/\bpassword\b[\s\S]*/i, 'PASSWORD ...')
      .trim()
      .split(/\s+/, 12);
    const start = words.join(' ');
    super(`"${start.slice(0, 70)}${start.length > 70 ? '...' : ''}" was not run. ${reason}`);
  }
}

/** Returns the SQL to send in place of what it is given. Throws `Overreach`. */
export type Guard = (sql: string) => string;

/** Run by the user's login, whose rights it lends for this one purpose. */
export const EXTENSION_MAKER = `
  CREATE FUNCTION txlings.create_extension(extension text, place text) RETURNS void
  SECURITY DEFINER SET search_path = pg_catalog, pg_temp LANGUAGE plpgsql AS $$ BEGIN
    IF extension ~ '${OUTWARD_EXTENSIONS}' THEN RAISE insufficient_privilege; END IF;
    PERFORM set_config('search_path', quote_ident(place), true);
    EXECUTE format('CREATE EXTENSION %I CASCADE', extension);
  END $$`;

export function guardFor(confinement: Confinement): Guard {
  return remembered((sql) => {
    const statements = parse(sql);
    if (typeof statements === 'string') {
      // The server will say what is wrong, unless it is newer than the parser.
      if (confinement !== 'parser') return sql;
      throw new Overreach(sql, uncheckable(`a ${statements}`));
    }
    const edits = statements.flatMap((statement) => {
      const text = redirected(statement);
      const isOwnSetting = statement.type === 'AlterDatabaseSetStmt';
      const reason = !isOwnSetting && overreachOf(statement, confinement);
      if (reason) throw new Overreach(statement.sql, reason);
      return text ? [{ ...statement, text }] : [];
    });
    return edited(sql, edits);
  });
}

/** What the test's role may do only with help, or only to its own database. */
function redirected({ type, fields, sql }: Statement): string | undefined {
  if (type === 'CreateExtensionStmt') {
    const [schema] = optionOf(fields, 'schema') ?? [];
    const place = schema ? literal(schema) : 'current_schema()';
    return orElse(
      literal(sql),
      `PERFORM txlings.create_extension(${literal(fields.extname)}, ${place})`,
    );
  }
  if (type !== 'AlterDatabaseSetStmt') return undefined;
  // Whatever it is called, the only database that the test knows is its own.
  const change = Buffer.from(sql).toString('utf8', tokensOf(sql)[3]?.start);
  const { name = '', args } = fields.setstmt;
  const setting = [name, constantsIn(args).join(', ')].map(literal);
  return orElse(
    `format('ALTER DATABASE %I %s', current_database(), ${literal(change)})`,
    // Only a superuser may store a setting such as app.tenant.
    `INSERT INTO txlings.settings (name, value) VALUES (${setting})`,
  );
}

function orElse(dynamicSql: string, withoutPrivilege: string): string {
  return `DO ${literal(`BEGIN EXECUTE ${dynamicSql}; EXCEPTION WHEN insufficient_privilege THEN ${withoutPrivilege}; END`)}`;
}

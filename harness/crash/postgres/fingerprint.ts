import { FIRST_USER_OID } from '../../db/postgres/locks.ts';
import type { Wire } from '../../db/postgres/wire.ts';

// Putting rows and sequences back undoes most runs. A fingerprint covers all else that a run can
// leave behind: if it has changed, the database is copied anew.

const own = (column: string): string => `${column} >= ${FIRST_USER_OID}`;

/** Catalogues, and which of their rows are the database's own. */
const CATALOGUES = {
  pg_attrdef: 'true',
  pg_attribute: `${own('attrelid')} AND attnum > 0`,
  pg_constraint: own('oid'),
  pg_db_role_setting:
    'setdatabase = (SELECT oid FROM pg_database WHERE datname = current_database())',
  pg_description: own('objoid'),
  pg_enum: 'true',
  pg_extension: 'true',
  pg_largeobject_metadata: 'true',
  pg_namespace: "nspname !~ '^pg_'",
  pg_policy: 'true',
  pg_proc: own('oid'),
  pg_rewrite: own('oid'),
  pg_sequence: 'true',
  pg_trigger: 'true',
  pg_type: own('oid'),
};

const sumOver = (table: string, value: string, condition: string): string =>
  `(SELECT sum(hashtext(${value})) FROM ${table} it WHERE ${condition})`;

function catalogues(value: string): string {
  const sums = Object.entries(CATALOGUES).map(([table, rows]) => sumOver(table, value, rows));
  return `concat_ws(' ', ${sums})`;
}

/** TRUNCATE rewrites the rest of a row of pg_class. */
const RELATION =
  'ROW(oid, relname, relnamespace, relacl, reloptions, relrowsecurity, relforcerowsecurity, relispartition, relispopulated)::text';

/**
 * A service may define its functions again at each start, so the last word is with the contents.
 * Who wrote each row is much quicker to ask, and is asked first.
 */
export const FINGERPRINT_FUNCTION = `
  CREATE FUNCTION txlings.fingerprint(of_contents bool) RETURNS text LANGUAGE plpgsql AS $$
  DECLARE
    print text := CASE WHEN of_contents THEN ${catalogues("(to_jsonb(it) - 'oid' - 'setdatabase')::text")} ELSE ${catalogues('xmin::text')} END;
    unwatched regclass;
    part text;
  BEGIN
    FOR unwatched IN SELECT oid FROM pg_class c WHERE ${own('oid')} AND relispopulated AND has_table_privilege(oid, 'SELECT')
      AND (relkind = 'm' OR relkind = 'r' AND EXISTS (SELECT FROM pg_depend
        WHERE classid = 'pg_class'::regclass AND objid = c.oid AND deptype = 'e')) ORDER BY oid
    LOOP
      EXECUTE format('SELECT sum(hashtext(%s::text)) FROM %s it', CASE WHEN of_contents THEN 'it' ELSE 'xmin' END, unwatched) INTO part;
      print := concat(print, ' ', part);
    END LOOP;
    RETURN concat_ws(' ', print, ${sumOver('pg_class', RELATION, `${own('oid')} AND relpersistence <> 't'`)},
      ${sumOver('pg_largeobject_metadata', 'md5(lo_get(oid))', 'true')});
  END $$`;

/** What a database holds beside the rows of its tables, at one time. */
export class Fingerprint {
  private constructor(
    private readonly contents: string,
    private writers?: string,
  ) {}

  static async of(wire: Wire): Promise<Fingerprint> {
    return new Fingerprint(await ask(wire, true));
  }

  async stillFits(wire: Wire): Promise<boolean> {
    const writers = await ask(wire, false);
    if (writers !== this.writers && (await ask(wire, true)) !== this.contents) return false;
    this.writers = writers;
    return true;
  }
}

async function ask(wire: Wire, ofContents: boolean): Promise<string> {
  return String((await wire.query(`SELECT txlings.fingerprint(${ofContents}) AS it`))[0]?.it);
}

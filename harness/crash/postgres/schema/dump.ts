import { literal, quoteName } from '../../../db/postgres/wire.ts';
import { edited, type Fields, nodesIn, parse, type Statement, tokensOf } from '../guard/parser.ts';
import type { Login } from '../login.ts';
import type { ShortAnswer } from '../protocol.ts';
import type { Line } from './files.ts';

/** A predefined role that the test's role is not, for a policy that is meant for someone else. */
const SOMEONE_ELSE = 'pg_monitor';
/** Saves parsing the rows of a large dump twice. */
const ONLY_ROWS = /^(?:insert|copy)\b/i;

/**
 * A schema may speak of the database and the roles of the server that it came from. Here one
 * database and one role stand for the service's, and what concerns only the others is left out.
 */
export class DumpAdapter {
  /** Some policy is meant for the role that the service logs in as. */
  private serviceRole?: string;
  /** The role that owned each table, by the table's quoted name. */
  private readonly owners = new Map<string, string>();

  constructor(
    private readonly login: Login,
    /** The user in the crash test's own DATABASE_URL, if it has one. */
    private readonly user: string | undefined,
  ) {}

  /** The SQL to run for a line, or nothing. */
  async adapt(line: Line, ask: (sql: string) => Promise<ShortAnswer>): Promise<string | undefined> {
    const statements = ONLY_ROWS.test(line.sql) ? [] : parse(line.sql);
    const [statement] = typeof statements === 'string' ? [] : statements;
    if (!statement) return line.sql;
    const { type, fields } = statement;
    const owner = [...nodesIn(fields)].find(([name]) => name === 'newowner')?.[1];
    if (owner && fields.relation) this.owners.set(tableOf(fields.relation), owner.rolename);
    if ((owner && !fields.cmds?.[1]) || concernsOnlyItsServer(statement)) return undefined;

    const named = [...nodesIn(fields)].flatMap(([, it]) => (it.rolename ? [it] : []));
    const made = await this.madeRoles(named, ask);
    const foreign = named.filter(({ rolename }) => !made.has(rolename));
    if (/^(?:Grant|AlterDefaultPrivileges)Stmt$/.test(type) && foreign.length > 0) return undefined;
    if (type === 'CreateSchemaStmt' && fields.schemaname)
      return withRoles(line.sql, foreign, () => 'CURRENT_USER');
    if (!/^(?:Create|Alter)PolicyStmt$/.test(type)) return line.sql;
    return withRoles(line.sql, named, (name) => {
      const isServices = made.get(name) !== 'no login' && this.isServiceRole(name, line);
      const roles = [made.has(name) && quoteName(name), isServices && 'CURRENT_USER'];
      return roles.filter(Boolean).join(', ') || SOMEONE_ELSE;
    });
  }

  /** The test's role owns every table, and an owner is exempt from policies unless they are forced. */
  forcingPolicies(): string[] {
    if (!this.serviceRole) return [];
    const owned = [...this.owners].filter(([, role]) => role === this.serviceRole);
    const loop = `DECLARE it regclass; BEGIN
      FOR it IN SELECT oid FROM pg_class WHERE relrowsecurity
        AND oid NOT IN (SELECT COALESCE(to_regclass(name), 0) FROM unnest(ARRAY[${owned.map(([table]) => literal(table))}]::text[]) name)
      LOOP EXECUTE format('ALTER TABLE %s FORCE ROW LEVEL SECURITY', it); END LOOP; END`;
    return [`DO ${literal(loop)}`];
  }

  private isServiceRole(name: string, { refuse }: Line): boolean {
    if (this.user !== undefined && this.user !== name) return false;
    if (this.serviceRole && this.serviceRole !== name) {
      refuse(
        `Policies name the roles ${this.serviceRole} and ${name}. Say which role the service logs in as, be it one of them or the tables' owner:\n` +
          `env: { DATABASE_URL: 'postgres://${this.serviceRole}:secret@localhost/service' }`,
      );
    }
    this.serviceRole = name;
    return true;
  }

  /** Those that the schema itself has made, which it may do only on the command's own server. */
  private async madeRoles(
    named: Fields[],
    ask: (sql: string) => Promise<ShortAnswer>,
  ): Promise<Map<string, string>> {
    if (named.length === 0 || this.login.confinement !== 'administrator') return new Map();
    const { values } = await ask(
      `SELECT json_build_array(rolname, CASE WHEN rolcanlogin THEN 'login' ELSE 'no login' END)
       FROM pg_catalog.pg_roles WHERE NOT rolsuper`,
    );
    return new Map(values.map((it) => JSON.parse(it)));
  }
}

function concernsOnlyItsServer({ type, fields }: Statement): boolean {
  if (type === 'VariableSetStmt')
    return /^(?:client_encoding|session_authorization)$/.test(fields.name);
  if (type === 'CommentStmt' || type === 'GrantStmt')
    return /^OBJECT_(?:DATABASE|EXTENSION)$/.test(fields.objtype);
  return /^(?:Createdb|Dropdb|AlterDatabase)Stmt$/.test(type);
}

function tableOf({ schemaname, relname }: Fields): string {
  return [schemaname, relname].filter(Boolean).map(quoteName).join('.');
}

function withRoles(sql: string, roles: Fields[], replace: (name: string) => string): string {
  const tokens = tokensOf(sql);
  const edits = roles.map(({ location, rolename }) => ({
    start: location,
    end: tokens.find(({ start }) => start === location)?.end ?? location,
    text: replace(rolename),
  }));
  return edited(sql, edits);
}

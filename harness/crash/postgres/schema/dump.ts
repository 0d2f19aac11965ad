import { literal, quoteName } from '../../../db/postgres/wire.ts';
import { edited, type Fields, nodesIn, type Statement, tokensOf } from '../guard/parser.ts';
import type { Line } from './files.ts';
import { type Roles, roleNodesIn, statementOf } from './roles.ts';

/** A predefined role that the test's role is not, for a policy that is meant for someone else. */
const SOMEONE_ELSE = 'pg_monitor';

/**
 * A schema may speak of the database and the roles of the server that it came from. The test's
 * database and role stand for those. Other roles are made on a server of the command's own, and on
 * the user's what concerns only them is left out. Returns the statements to run in the line's place.
 */
export function adapted(line: Line, roles: Roles, isOwnServer: boolean): string[] {
  const statement = statementOf(line);
  if (!statement) return [line.sql];
  const { type, fields } = statement;
  const changesOwner = [...nodesIn(fields)].some(([name]) => name === 'newowner');
  if ((changesOwner && !fields.cmds?.[1]) || concernsOnlyItsServer(statement)) return [];
  if (type === 'AlterRoleSetStmt') return asDatabaseSetting(statement, roles);

  const named = roleNodesIn(fields);
  if (type === 'CreateSchemaStmt' && fields.schemaname)
    return [withRoles(line.sql, named, () => 'CURRENT_USER')];
  const making = isOwnServer ? named.map(({ rolename }) => makingRole(rolename)) : [];
  if (/^(?:Grant|AlterDefaultPrivileges)Stmt$/.test(type))
    return isOwnServer || named.length === 0 ? [...making, line.sql] : [];
  if (!/^(?:Create|Alter)PolicyStmt$/.test(type)) return [line.sql];
  const policy = withRoles(line.sql, named, (name) => {
    const isTestsRole = roles.owners.has(name) || (!isOwnServer && name === roles.service);
    const instead = [isOwnServer && quoteName(name), isTestsRole && 'CURRENT_USER'];
    return instead.filter(Boolean).join(', ') || SOMEONE_ELSE;
  });
  return [...making, policy];
}

function makingRole(name: string): string {
  const create = `CREATE ROLE ${quoteName(name)}`;
  return `DO ${literal(`BEGIN IF to_regrole(${literal(quoteName(name))}) IS NULL THEN ${create}; END IF; END`)}`;
}

/** The service's role has the test's database to itself, so their settings are one. */
function asDatabaseSetting(
  { fields, sql }: Statement,
  { service, owners, grantees }: Roles,
): string[] {
  const name = fields.role?.rolename;
  const isServices =
    !name || (service ? name === service : owners.has(name) || !grantees.has(name));
  const change = tokensOf(sql).find(({ text }) => /^(?:re)?set$/i.test(text));
  return isServices
    ? [`ALTER DATABASE own ${Buffer.from(sql).toString('utf8', change?.start)}`]
    : [];
}

function concernsOnlyItsServer({ type, fields }: Statement): boolean {
  if (type === 'VariableSetStmt')
    return /^(?:client_encoding|session_authorization)$/.test(fields.name);
  if (type === 'CommentStmt' || type === 'GrantStmt')
    return /^OBJECT_(?:DATABASE|EXTENSION)$/.test(fields.objtype);
  return /^(?:Createdb|Dropdb|AlterDatabase)Stmt$/.test(type);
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

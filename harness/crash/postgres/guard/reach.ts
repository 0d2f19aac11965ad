import type { Confinement } from '../login.ts';
import { bodyOf, nameOf, OWN_DATABASE } from './bodies.ts';
import { constantsIn, nodesIn, type Statement } from './parser.ts';

// All that PostgreSQL keeps outside any one database is in its shared catalogues, its files and its
// processes. These are the statements and functions that reach them.

const ON_ITS_OWN_SERVER = 'Unset POSTGRES_URL, and the test gets a server of its own';
const TAKE_IT_OUT = 'Leave it out of what the test runs.';

/** Each is matched against a statement's type, and the type of the object that it is about. */
const DATABASES = /^(?:Createdb|Dropdb|AlterDatabase\w*)Stmt|OBJECT_DATABASE/;
const ROLES =
  /^(?:(?:Create|Alter|Drop|Grant)Role|DropOwned|ReassignOwned)Stmt|OBJECT_(?:ROLE|PARAMETER_ACL)/;
const SERVER = /^(?:AlterSystem|AlterTableMoveAll|\w+TableSpace\w*)Stmt|OBJECT_TABLESPACE/;
const OTHER_SERVERS =
  /^(?:\w+Subscription|CreateForeignServer|ImportForeignSchema)Stmt|OBJECT_SUBSCRIPTION/;

const FUNCTIONS =
  /^(?:pg_(?:terminate_backend|cancel_backend|reload_conf|rotate_logfile|promote|switch_wal|backup_\w+|file_\w+|stat_(?:statements_)?reset\w*|\w+_replication_slot|replication_(?:slot_advance|origin_\w+)|logical_slot_get\w+|wal_replay_\w+)|lo_export|dblink\w*|query_to_xml\w*)$/;
export const OUTWARD_EXTENSIONS = '^(dblink|.*_fdw|adminpack|http|pg_net|pg_cron|pg_background)$';
const ROLE_SETTINGS = /^(?:role|session_authorization)$/i;

/** Why a statement may not run, and what to do. Nothing if it stays in the test's database. */
export function overreachOf(statement: Statement, confinement: Confinement): string | undefined {
  return byKind(statement, confinement) ?? byContent(statement, confinement);
}

function byKind({ type, fields }: Statement, confinement: Confinement): string | undefined {
  const kind = `${type} ${fields.objtype ?? fields.objectType ?? fields.renameType ?? ''}`;
  const isOwnServer = confinement === 'administrator' || confinement === 'own-server';
  if (type === 'AlterDatabaseSetStmt' && fields.dbname === OWN_DATABASE) return undefined;
  if (DATABASES.test(kind))
    return `It would change a database of the server, and the test has one already. ${TAKE_IT_OUT}`;
  if (type === 'AlterRoleSetStmt')
    return "It would change a role. Give the setting to the test's database, with ALTER DATABASE ... SET.";
  if (ROLES.test(kind) && confinement !== 'administrator') {
    const cure = isOwnServer ? 'Only' : `${ON_ITS_OWN_SERVER}, where`;
    return `It would change a role of the server. ${cure} its schema and migrate may do so.`;
  }
  if (isActingAsRole(type, fields) && !isOwnServer)
    return `It would act as another role of the server. ${ON_ITS_OWN_SERVER}, where its schema may make roles.`;
  const isPrepared = type === 'TransactionStmt' && /PREPARE/.test(fields.kind);
  if (SERVER.test(kind) || isPrepared) return `It would change the server. ${TAKE_IT_OUT}`;
  if (type === 'CopyStmt' && fields.filename)
    return `It would use a file or a program of the server's machine. ${TAKE_IT_OUT}`;
  const isOutward = type === 'CreateExtensionStmt' && fields.extname.match(OUTWARD_EXTENSIONS);
  if (OTHER_SERVERS.test(kind) || isOutward)
    return `It would lead out of the test's database. ${TAKE_IT_OUT}`;
  return undefined;
}

function isActingAsRole(type: string, fields: Statement['fields']): boolean {
  if (type === 'VariableSetStmt')
    return fields.kind === 'VAR_SET_VALUE' && ROLE_SETTINGS.test(fields.name);
  return [...nodesIn(fields)].some(
    ([node, it]) =>
      node === 'FuncCall' &&
      nameOf(it) === 'set_config' &&
      ROLE_SETTINGS.test(constantsIn(it.args?.[0])[0] ?? ''),
  );
}

function byContent(statement: Statement, confinement: Confinement): string | undefined {
  // Under a role of the test's own, privileges stop whatever a function tries.
  const body = confinement === 'parser' ? bodyOf(statement) : undefined;
  const calls = [...nodesIn(statement.fields)].flatMap(([node, it]) =>
    node === 'FuncCall' ? [nameOf(it) ?? ''] : [],
  );
  const call = [...calls, ...(body?.calls ?? [])].find((name) => FUNCTIONS.test(name));
  if (call) return `${call}() would reach beyond the test's database. ${TAKE_IT_OUT}`;
  if (body?.unreadable) return uncheckable(body.unreadable);
  return body?.statements.map((inner) => overreachOf(inner, confinement)).find(Boolean);
}

export function uncheckable(what: string): string {
  return (
    `It has ${what}, which cannot be checked, and it would run with all the rights of the login in POSTGRES_URL. ` +
    `${ON_ITS_OWN_SERVER}; or name a login that may create roles, which the server then lets in.`
  );
}

import { bodyOf } from '../guard/bodies.ts';
import { type Fields, nodesIn, parse, type Statement } from '../guard/parser.ts';
import type { Line } from './files.ts';

/** What a schema says of the roles of the server that it was written for. */
export interface Roles {
  /** They own tables. The test's own role stands for them all. */
  owners: Set<string>;
  /** Some GRANT on tables names them. */
  grantees: Set<string>;
  /** Whom the service logs in as, as far as that is known. */
  service?: string;
  /** Nobody has said so: it is the one role that may write. */
  isAssumed?: boolean;
  hasRowSecurity: boolean;
}

export const CHOOSING_A_ROLE =
  "Name the service's role, or the tables' owner, like this:\nenv: { DATABASE_URL: 'postgres://ROLE:secret@localhost/service' }";

/** Saves parsing the rows of a large dump. */
const ONLY_ROWS = /^(?:insert|copy)\b/i;
const WRITING = /^(?:all|insert|update|delete)$/;

export function statementOf({ sql }: Line): Statement | undefined {
  const statements = ONLY_ROWS.test(sql) ? [] : parse(sql);
  return typeof statements === 'string' ? undefined : statements[0];
}

export function roleNodesIn(tree: unknown): Fields[] {
  return [...nodesIn(tree)].flatMap(([, it]) => (it.rolename ? [it] : []));
}

/** `user` is the one in the crash test's own DATABASE_URL, if it has one. */
export function rolesOf(lines: Line[], user: string | undefined): Roles {
  const [owners, grantees, groups] = [new Set<string>(), new Set<string>(), new Set<string>()];
  const [writers, inWritePolicies] = [new Set<string>(), new Set<string>()];
  const memberships: [group: string, member: string][] = [];
  let securing: Line | undefined;
  const namesIn = (tree: unknown): string[] => roleNodesIn(tree).map(({ rolename }) => rolename);
  const add = (set: Set<string>, tree: unknown): void => {
    for (const name of namesIn(tree)) set.add(name);
  };

  for (const line of lines) {
    const outer = statementOf(line);
    const inner = outer?.type === 'DoStmt' ? bodyOf(outer).statements : [];
    for (const { type, fields } of outer ? [outer, ...inner] : []) {
      const grant = type === 'GrantStmt' ? fields : fields.action;
      if (grant?.is_grant && grant.objtype === 'OBJECT_TABLE') {
        add(grantees, grant.grantees);
        const writes = grant.privileges?.some((it: Fields) =>
          WRITING.test(it.AccessPriv.priv_name),
        );
        if (writes ?? true) add(writers, grant.grantees);
      }
      if (type === 'CreatePolicyStmt' && WRITING.test(fields.cmd_name))
        add(inWritePolicies, fields.roles);
      if (type === 'CreateRoleStmt' && !canLogIn(fields)) groups.add(fields.role);
      for (const { AccessPriv: group } of fields.granted_roles ?? [])
        for (const member of namesIn(fields.grantee_roles))
          memberships.push([group.priv_name, member]);
      for (const { AlterTableCmd: command } of (type === 'AlterTableStmt' && fields.cmds) || []) {
        add(owners, command.newowner);
        if (command.subtype === 'AT_EnableRowSecurity') securing ??= line;
      }
    }
  }

  // A dump may have been made without its grants.
  for (const name of inWritePolicies) if (!grantees.has(name)) writers.add(name);
  for (const [group, member] of memberships) {
    if (writers.has(group)) writers.add(member);
    if (grantees.has(group)) grantees.add(member);
  }
  const known = { owners, grantees, hasRowSecurity: !!securing };
  if (user) return { ...known, service: user };
  const [first, ...others] = [...writers].filter((it) => !groups.has(it) && !owners.has(it));
  if (others.length === 0) return { ...known, service: first, isAssumed: true };
  securing?.refuse(
    `Row-level security depends on who logs in, and ${[first, ...others].join(', ')} may all write. ${CHOOSING_A_ROLE}`,
  );
  return known;
}

function canLogIn({ stmt_type: type, options = [] }: Fields): boolean {
  const option = options.find((it: Fields) => it.DefElem.defname === 'canlogin');
  return option ? !!option.DefElem.arg.Boolean.boolval : type === 'ROLESTMT_USER';
}

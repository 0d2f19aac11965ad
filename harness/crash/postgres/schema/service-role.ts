import { literal, quoteName, type Wire } from '../../../db/postgres/wire.ts';
import { UsageError } from '../../../usage-error.ts';
import { type Login, MADE_ROLES } from '../login.ts';
import type { Roles } from './roles.ts';

/**
 * Once the schema is made, gives the service the rights of its role, where that is not the tables'
 * owner. Returns the role's name if so.
 */
export function giveServiceItsRole(
  owner: Wire,
  login: Login,
  roles: Roles,
): Promise<string | undefined> {
  const { service, owners, isAssumed, hasRowSecurity } = roles;
  const isOwner = !service || owners.has(service) || (isAssumed && !hasRowSecurity);
  const name = isOwner ? undefined : service;
  return login.confinement === 'administrator'
    ? withRealRole(owner, name, roles)
    : withForcedPolicies(owner, name, roles);
}

async function withRealRole(
  owner: Wire,
  name = '',
  { grantees }: Roles,
): Promise<string | undefined> {
  const role = quoteName(name);
  const [found] = await owner.query<{ granted: number }>(
    `SELECT EXISTS (SELECT FROM pg_class, aclexplode(relacl) WHERE pg_has_role(r.oid, NULLIF(grantee, 0), 'USAGE')) AS granted
     FROM pg_roles r WHERE rolname = ${literal(name)} AND rolname IN (${MADE_ROLES})
       AND NOT EXISTS (SELECT FROM pg_class WHERE relowner = r.oid)`,
  );
  const schemas = await owner.query<{ name: string }>(
    "SELECT oid::regnamespace::text AS name FROM pg_namespace WHERE nspname !~ '^(pg_|information_schema$|txlings$)'",
  );
  const made = await owner.query<{ rolname: string }>(MADE_ROLES);
  // A dump may have been made without its grants.
  const granted = found && !found.granted && !grantees.has(name) ? schemas : [];
  await owner.send([
    ...made.map(({ rolname }) => `REASSIGN OWNED BY ${quoteName(rolname)} TO CURRENT_USER`),
    ...schemas.map((it) => `ALTER SCHEMA ${it.name} OWNER TO CURRENT_USER`),
    ...granted.flatMap((it) =>
      ['SCHEMA', 'ALL TABLES IN SCHEMA', 'ALL SEQUENCES IN SCHEMA'].map(
        (what) => `GRANT ALL ON ${what} ${it.name} TO ${role}`,
      ),
    ),
  ]);
  return found && name;
}

/** The test has one role, which owns every table. Policies apply to an owner only if they are forced. */
async function withForcedPolicies(
  owner: Wire,
  name = '',
  { grantees }: Roles,
): Promise<string | undefined> {
  const tables = await owner.query<{ name: string }>(
    `SELECT oid::regclass::text AS name FROM pg_class WHERE relrowsecurity AND NOT relforcerowsecurity
       AND (${grantees.has(name)} OR EXISTS (SELECT FROM pg_policy WHERE quote_ident(current_user)::regrole = ANY (polroles)))`,
  );
  if (!name || tables.length === 0) return undefined;
  const [bypass] = await owner.query<{ name: string }>(
    `SELECT proname AS name FROM pg_proc WHERE prosecdef AND pronamespace <> 'txlings'::regnamespace
       AND proowner = quote_ident(current_user)::regrole
     UNION ALL SELECT relname FROM pg_class c JOIN pg_rewrite r ON ev_class = c.oid
       JOIN pg_depend ON classid = 'pg_rewrite'::regclass AND objid = r.oid
       WHERE refobjid IN (${tables.map((it) => `${literal(it.name)}::regclass`)})
         AND COALESCE(reloptions::text, '') !~ 'security_invoker=(t|on)'`,
  );
  if (bypass) {
    throw new UsageError(
      'bad-schema',
      `Row-level security holds for ${name} and not inside ${bypass.name}, which takes two roles. On the server at POSTGRES_URL a test has one. Unset it, and the test gets a server of its own.`,
    );
  }
  await owner.send(tables.map((it) => `ALTER TABLE ${it.name} FORCE ROW LEVEL SECURITY`));
  return name;
}

import { randomBytes } from 'node:crypto';
import type { ServerAddress } from '../../db/engine.ts';
import type { DriverError } from '../../db/postgres/errors.ts';
import { literal, quoteName, type Settings, Wire } from '../../db/postgres/wire.ts';

/** What keeps SQL inside the test's database, and so how much the guard must refuse. */
export type Confinement =
  /** The server is the command's own, and the schema is being made. */
  | 'administrator'
  /** The server is the command's own, and the test's role is an ordinary one. */
  | 'own-server'
  /** On the user's server, the test has an ordinary role of its own. */
  | 'own-role'
  /** On the user's server, the test has only the user's login. */
  | 'parser';

/** How everything that a crash test runs gets into its databases. */
export interface Login {
  url: string;
  /** It owns those databases and all that is in them. */
  role: string;
  confinement: Confinement;
  /** Whom the service acts as, if that is a role that the schema made. */
  serviceRole?: string;
}

export const MADE_ROLES =
  "SELECT rolname FROM pg_roles WHERE NOT rolsuper AND rolname !~ '^(pg|txlings)_'";

const NO_PRIVILEGE = '42501';
const LOGIN_DENIED = /^28|^42501$/;

/** Gives the test a role of its own, if the user's login may make one. It cannot log in yet. */
export async function createRole(admin: Wire, name: string): Promise<string> {
  const role = quoteName(name);
  try {
    await admin.send([`CREATE ROLE ${role}`, `GRANT ${role} TO CURRENT_USER`]);
    return name;
  } catch (error) {
    if ((error as DriverError).code !== NO_PRIVILEGE) throw error;
    return String((await admin.query('SELECT current_user AS name'))[0]?.name);
  }
}

/** The login for a new database that `role` owns. A role of the test's own has the database's name. */
export async function loginFor(
  admin: Wire,
  { url, isThrowaway }: ServerAddress,
  role: string,
  database: string,
): Promise<Login> {
  const borrowed: Login = { url, role, confinement: 'parser' };
  if (role !== database) return borrowed;
  const password = randomBytes(16).toString('hex');
  const attributes = `LOGIN PASSWORD ${literal(password)}${isThrowaway ? ' SUPERUSER' : ''}`;
  await admin.send([`ALTER ROLE ${quoteName(role)} ${attributes}`]);
  const own: Login = {
    url: Object.assign(new URL(url), { username: role, password }).href,
    role,
    confinement: isThrowaway ? 'administrator' : 'own-role',
  };
  try {
    await (await connect(own, database)).close();
    return own;
  } catch (error) {
    // pg_hba.conf may let in only the users that it knows.
    if (LOGIN_DENIED.test(`${(error as DriverError).code}`)) return borrowed;
    throw error;
  }
}

/** The login for runs, once the schema is made. It may act as any role that the schema made. */
export async function asOrdinary(admin: Wire, login: Login, serviceRole?: string): Promise<Login> {
  if (login.confinement !== 'administrator') return login;
  const role = quoteName(login.role);
  const made = await admin.query(MADE_ROLES);
  await admin.send([
    // The harness needs the tables that the service's role makes, and the service no other role's policies.
    `ALTER ROLE ${role} NOSUPERUSER ${serviceRole ? 'INHERIT' : 'NOINHERIT'}`,
    ...made.map(({ rolname }) => `GRANT ${quoteName(String(rolname))} TO ${role}`),
  ]);
  return { ...login, confinement: 'own-server', serviceRole };
}

export function connect(
  { url, role }: Login,
  database: string,
  { application_name: name = database, ...settings }: Settings = {},
): Promise<Wire> {
  return Wire.open(url, database, String(name), { ...settings, role });
}

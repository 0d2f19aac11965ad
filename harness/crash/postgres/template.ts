import { randomBytes } from 'node:crypto';
import type { ServerAddress } from '../../db/engine.ts';
import { driver } from '../../db/postgres/driver.ts';
import { literal, quoteName, type Settings, Wire } from '../../db/postgres/wire.ts';
import { explain } from '../../db/server/store.ts';
import { EPOCH } from '../../record/scenario.ts';
import { Backend } from './backend.ts';
import { restamp, virtualiseDefinitions } from './catalog.ts';
import { FINGERPRINT_FUNCTION } from './fingerprint.ts';
import { EXTENSION_MAKER } from './guard/guard.ts';
import { loadParser } from './guard/parser.ts';
import { asOrdinary, connect, createRole, type Login, loginFor } from './login.ts';
import { type Line, readSchema } from './schema/files.ts';
import { loadScript } from './schema/load.ts';
import { localeClause } from './schema/locale.ts';
import { CHOOSING_A_ROLE, type Roles, rolesOf } from './schema/roles.ts';
import { giveServiceItsRole } from './schema/service-role.ts';
import { databaseSettings, SETTINGS_TABLE, sessionSettings } from './settings.ts';
import { timestampAt, VIRTUAL_FUNCTIONS } from './virtual-functions.ts';

/** The database that each worker copies. */
export interface Template {
  name: string;
  login: Login;
  settings: Settings;
  /** What was assumed about it, which the user should hear. */
  notice?: string;
}

export interface Schema {
  path?: string;
  /** The role that the service says it logs in as. */
  user?: string;
  migrate?(template: Template): Promise<void>;
}

export async function createTemplate(address: ServerAddress, schema: Schema): Promise<Template> {
  const name = address.prefix + randomBytes(6).toString('hex');
  await loadParser();
  const scripts = schema.path ? readSchema(schema.path) : [];
  const roles = rolesOf(scripts.flat(), schema.user);
  let admin: Wire | undefined;
  try {
    admin = await Wire.open(address.url, undefined, name);
    const role = await createRole(admin, name);
    const locale = await localeClause(admin, scripts.flat());
    await admin.send([
      `CREATE DATABASE ${quoteName(name)} OWNER ${quoteName(role)} TEMPLATE template0 ENCODING 'UTF8' ${locale}`,
    ]);
    const login = await loginFor(admin, address, role, name);
    const { settings, serviceRole } = await fill(
      { name, login, settings: {} },
      address,
      scripts,
      roles,
      schema.migrate,
    );
    // No database can be copied while anyone is in it.
    await admin.send([
      `SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = ${literal(name)}
         AND pid <> pg_backend_pid() AND backend_type = 'client backend'`,
    ]);
    const notice =
      serviceRole && roles.isAssumed
        ? `The service is taken to log in as ${serviceRole}, the one role that the schema lets write. ${CHOOSING_A_ROLE}`
        : undefined;
    return { name, login: await asOrdinary(admin, login, serviceRole), settings, notice };
  } catch (error) {
    throw explain(driver, address, error);
  } finally {
    await admin?.close();
  }
}

async function fill(
  template: Template,
  address: ServerAddress,
  scripts: Line[][],
  roles: Roles,
  migrate: Schema['migrate'],
): Promise<{ settings: Settings; serviceRole?: string }> {
  const { name, login } = template;
  const owner = await connect(login, name);
  let backend: Backend | undefined;
  try {
    await owner.send([...VIRTUAL_FUNCTIONS, SETTINGS_TABLE, FINGERPRINT_FUNCTION]);
    const lender = await Wire.open(address.url, name);
    await lender.send([EXTENSION_MAKER]).finally(() => lender.close());

    const since = new Date(Date.now() - 1000);
    for (const [index, lines] of scripts.entries()) {
      backend ??= await Backend.open(login, name, sessionSettings(await databaseSettings(owner)));
      await backend.send([`SELECT setseed(${index / scripts.length})`]);
      await loadScript(lines, backend, login, roles);
      // Only a new session has the database's new settings.
      if (!lines.some(({ sql }) => /\balter\s+(?:database|role|user)\b/i.test(sql))) continue;
      backend.destroy();
      backend = undefined;
    }
    if (migrate) {
      await migrate({ ...template, settings: await databaseSettings(owner) });
      await restamp(owner, since, timestampAt(EPOCH));
    }
    const serviceRole = await giveServiceItsRole(owner, login, roles);
    await virtualiseDefinitions(owner);
    return { settings: await databaseSettings(owner), serviceRole };
  } finally {
    backend?.destroy();
    await owner.close();
  }
}

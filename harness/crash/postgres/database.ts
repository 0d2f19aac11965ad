import { randomBytes } from 'node:crypto';
import type { EngineClock, ServerAddress } from '../../db/engine.ts';
import { driver } from '../../db/postgres/driver.ts';
import { locks } from '../../db/postgres/locks.ts';
import { quoteName, type Settings, Wire } from '../../db/postgres/wire.ts';
import { Lockstep } from '../../db/server/lockstep.ts';
import { explain } from '../../db/server/store.ts';
import { WirePool } from '../../db/server/wire-pool.ts';
import type { StatementEvent } from '../../record/record.ts';
import { DatabaseError } from '../../service-api/errors.ts';
import { Backend, type Batch, Refusal } from './backend.ts';
import {
  CUSTOM_SETTING,
  hasFunctionWithCustomSetting,
  plainTableNames,
  SEES_ALL,
  virtualiseDefinitions,
} from './catalog.ts';
import { Fingerprint } from './fingerprint.ts';
import { type Guard, guardFor } from './guard/guard.ts';
import { loadParser } from './guard/parser.ts';
import { connect, type Login } from './login.ts';
import { ReadCache } from './read-cache.ts';
import { Reader } from './reader.ts';
import { databaseSettings } from './settings.ts';
import { StartingRows } from './starting-rows.ts';
import type { Template } from './template.ts';

const CATALOGUES = ['pg_\\w+', 'information_schema'];
/** No trigger fires for one partition's TRUNCATE, or while it is disabled. */
const UNREPORTED_WRITE = /\b(?:truncate|disable\s+trigger)\b/i;

const RULES = {
  locks,
  isConnectionLoss: (error: unknown): boolean =>
    error instanceof Error && !(error instanceof Refusal) && !(error instanceof DatabaseError),
};

/** One worker's copy of the service's database. It is put back as it was before each run. */
export class Database {
  serverVersion = '';
  settings: Settings;
  reader!: Reader;
  /** Of the current run. */
  reads!: ReadCache;
  readonly guard: Guard;
  private readonly login: Login;
  private template: string;
  private name = '';
  private owner!: Wire;
  private hasCustomSettings = false;
  private plainTables = new Set<string>();
  /** A kind of backend is its settings, as JSON. */
  private readonly backends = new WirePool((kind) =>
    Backend.open(this.login, this.name, JSON.parse(kind)),
  );
  private readonly rows = new StartingRows();
  private writtenTables = new Set<string>();
  private fingerprint!: Fingerprint;
  private librarySchemas = schemaPattern([]);
  private lockstep?: Lockstep<Batch>;

  private constructor(
    private readonly address: ServerAddress,
    { name, login, settings }: Template,
  ) {
    this.template = name;
    this.login = login;
    this.settings = settings;
    this.guard = guardFor(login.confinement);
  }

  static async copyOf(address: ServerAddress, template: Template): Promise<Database> {
    await loadParser();
    const database = new Database(address, template);
    await database.explaining(async () => {
      await database.copy();
      await database.takeStartingRows();
    });
    return database;
  }

  /** Keeps the tables that the last run made, as a library does on its first start. */
  keepNewTables(): Promise<void> {
    return this.explaining(async () => {
      await this.endRun();
      if (!(await this.fingerprint.stillFits(this.owner))) {
        this.settings = { ...this.settings, ...(await databaseSettings(this.owner)) };
        const known = new Set(['public', ...this.rows.tables.map(({ schema }) => schema)]);
        await virtualiseDefinitions(this.owner);
        await this.takeStartingRows();
        const schemas = this.rows.tables.map(({ schema }) => schema);
        this.librarySchemas = schemaPattern(schemas.filter((schema) => !known.has(schema)));
      }
      await this.owner.send(this.rows.restoring(this.rows.tables.map(({ id }) => id)));
      this.template = this.name;
      await this.copy();
      this.fingerprint = await Fingerprint.of(this.owner);
    });
  }

  /** Returns the lockstep for the next run, which begins `shiftMs` after the usual time. */
  reset(clock: EngineClock, shiftMs: number): Promise<Lockstep<Batch>> {
    return this.explaining(async () => {
      await this.endRun();
      if (!(await this.fingerprint.stillFits(this.owner))) await this.copy();
      const shifted = shiftMs ? this.rows.timed : [];
      await this.owner.send(this.rows.restoring([...this.writtenTables, ...shifted], shiftMs));
      this.writtenTables = new Set(shifted);
      this.reads = this.reader.cache = new ReadCache(this.plainTables);
      this.lockstep = new Lockstep(RULES, this.backends, this.owner, clock);
      return this.lockstep;
    });
  }

  /** `ids` are of the tables that reported a row. A write that fails reports none, yet takes room. */
  written(ids: string[], { operation, sql }: StatementEvent): void {
    for (const id of ids) this.writtenTables.add(id);
    const mayBeUnreported = UNREPORTED_WRITE.test(sql);
    if (ids.length > 0 && !mayBeUnreported) return;
    for (const { id, title } of this.rows.tables) {
      const isNamed = operation === `insert.${title.toLowerCase()}`;
      if (isNamed || mayBeUnreported) this.writtenTables.add(id);
    }
  }

  /** After this SQL, no RESET makes its session like a new one. */
  spendsSession(sql: string): boolean {
    return this.hasCustomSettings || CUSTOM_SETTING.test(sql);
  }

  /** It reads the catalogue, or a schema that the service made for itself. */
  isLibrarys(sql: string): boolean {
    return this.librarySchemas.test(sql);
  }

  /** Beside `reader`. The caller destroys it. */
  openReader(): Promise<Reader> {
    return this.explaining(() => Reader.open(this.login, this.name, this.settings, this.guard));
  }

  /** Why the server cannot be used. */
  explain(error: unknown): Error {
    return explain(driver, this.address, error);
  }

  close(): Promise<void> {
    return this.explaining(async () => {
      await this.lockstep?.end();
      this.disconnect();
      // A watch makes new copies at every save.
      await this.administer(
        [this.name, this.template].map((it) => `DROP DATABASE ${quoteName(it)}`),
      );
    });
  }

  private async endRun(): Promise<void> {
    const { lockstep } = this;
    this.lockstep = undefined;
    await lockstep?.end();
    if (lockstep?.failure) throw lockstep.failure;
    // The snapshot that the lockstep held.
    await this.owner.send(['COMMIT']);
  }

  private async takeStartingRows(): Promise<void> {
    await this.rows.take(this.owner);
    this.fingerprint = await Fingerprint.of(this.owner);
    this.plainTables = await plainTableNames(this.owner);
    this.hasCustomSettings = await hasFunctionWithCustomSetting(this.owner);
  }

  private async copy(): Promise<void> {
    const { login, template } = this;
    const earlier = this.name;
    this.disconnect();
    this.name = this.address.prefix + randomBytes(6).toString('hex');
    const name = quoteName(this.name);
    await this.administer([
      `CREATE DATABASE ${name} OWNER ${quoteName(login.role)} TEMPLATE ${quoteName(template)}`,
      // Deadlocks are looked for on virtual time. Without the privilege the server looks too, after a real second.
      `DO $$ BEGIN ALTER DATABASE ${name} SET deadlock_timeout = '1d'; EXCEPTION WHEN insufficient_privilege THEN END $$`,
      ...(earlier && earlier !== template ? [`DROP DATABASE ${quoteName(earlier)}`] : []),
    ]);
    const { search_path = 'public' } = this.settings;
    this.owner = await connect(login, this.name, { ...SEES_ALL, search_path });
    this.reader = await this.openReader();
    this.serverVersion = String((await this.owner.query('SHOW server_version'))[0]?.server_version);
  }

  /** With the user's own login, one at a time. */
  private async administer(statements: string[]): Promise<void> {
    const admin = await Wire.open(this.address.url, undefined, this.name);
    try {
      for (const sql of statements) await admin.send([sql]);
    } finally {
      await admin.close();
    }
  }

  private disconnect(): void {
    this.backends.close();
    this.owner?.destroy();
    this.reader?.destroy();
  }

  private async explaining<T>(work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      throw this.explain(error);
    }
  }
}

function schemaPattern(schemas: string[]): RegExp {
  const names = [...new Set(schemas)].map((name) => name.replaceAll('"', '').replace(/\W/g, '.'));
  return new RegExp(`\\b(?:${[...CATALOGUES, ...names].join('|')})\\b`, 'i');
}

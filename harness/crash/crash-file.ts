import { Console } from 'node:console';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, resolve } from 'node:path';
import { z } from 'zod';
import { errorText } from '../record/host.ts';
import { DAY_MS } from '../record/scenario.ts';
import { UsageError } from '../usage-error.ts';
import type { CrashTest } from './api.d.ts';
import * as api from './index.ts';
import { Loader } from './modules/loader.ts';
import { Sources } from './modules/sources.ts';
import type { SimulatedProvider } from './providers/provider.ts';
import { aFunction, checked, mistake } from './validation.ts';

/** A crash test that has been checked. Its paths are absolute. */
export interface Definition extends Omit<CrashTest, 'providers'> {
  providers: Record<string, SimulatedProvider>;
}

export const BUILT_IN_RULES = [
  'call-in-transaction',
  'refused-webhook',
  'silent-rollback',
  'uncaught',
] as const;

const RULES = z.record(z.string(), aFunction).optional();
const SHAPE = z.strictObject({
  service: z.string().min(1),
  schema: z.string().min(1).optional(),
  migrate: aFunction.optional(),
  env: z.record(z.string(), z.string()).optional(),
  providers: z
    .record(
      z.string().regex(/^[\w-]+$/, 'a name has only letters, digits, _ and -'),
      z.custom(
        (it) => !!(it as SimulatedProvider)?.operationOf,
        'must come from httpProvider() or stripe()',
      ),
    )
    .optional(),
  scenarios: z
    .record(z.string(), aFunction)
    .refine((it) => Object.keys(it).length > 0, 'there must be at least one'),
  always: RULES,
  eventually: RULES,
  allow: z.array(z.enum(BUILT_IN_RULES)).optional(),
  withinMs: z.int().min(1000).max(DAY_MS).optional(),
  instances: z.literal([1, 2]).optional(),
  longOutages: z.boolean().optional(),
});

const requireReal = createRequire(import.meta.url);

/** A `*.crash.ts` file. Unlike the service, it runs on Node's real modules. */
export class CrashFile {
  readonly sources = new Sources(['console']);
  private readonly loader = new Loader(this.sources, {
    // Standard output may be JSON.
    globals: { console: new Console(process.stderr) },
    builtIn: (name) => requireReal(`node:${name}`),
    provide: (specifier) => (specifier === 'txlings/crash' ? api : undefined),
    native: requireReal,
  });

  constructor(readonly path: string) {}

  /** Evaluates it afresh, so that a handler's variables never outlast a run. With `service`, no path in it is read. */
  async load(service?: string): Promise<Definition> {
    const test = await this.evaluate();
    if (!test)
      throw mistake(`${basename(this.path)} must have: export default defineCrashTest({ ... })`);
    checked(SHAPE, test, basename(this.path));
    const providers = (test.providers ?? {}) as unknown as Definition['providers'];
    const origins = Object.values(providers).map(({ origin }) => origin);
    const shared = origins.find((origin, index) => origins.indexOf(origin) !== index);
    if (shared) throw mistake(`Two providers have the origin ${shared}.`);
    if (service) return { ...test, providers, service };
    const schema = test.schema && this.pathOf('schema', test.schema);
    return { ...test, providers, schema, service: this.pathOf('service', test.service) };
  }

  /** ' (pay.crash.ts:14)', if the error came from a line of the project. */
  placeOf(error: unknown): string {
    const line = this.sources.lineOf(error);
    return line ? ` (${line})` : '';
  }

  private async evaluate(): Promise<CrashTest | undefined> {
    this.loader.forgetProject();
    try {
      const exports = (await this.loader.run(this.path)).exports as {
        default?: CrashTest;
        __esModule?: true;
      };
      return exports.__esModule ? exports.default : (exports as CrashTest);
    } catch (error) {
      const reason = error instanceof UsageError ? error.message : errorText(error);
      throw mistake(`${basename(this.path)} could not be loaded${this.placeOf(error)}. ${reason}`);
    }
  }

  private pathOf(field: 'service' | 'schema', given: string): string {
    const path = resolve(dirname(this.path), given);
    const found =
      field === 'service' ? this.sources.resolve(path, this.path, false) : existsSync(path) && path;
    if (found) return found;
    throw mistake(
      `In ${basename(this.path)}, at ${field}: there is no ${path}. Paths are relative to the crash test.`,
    );
  }
}

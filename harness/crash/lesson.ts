import { randomUUID } from 'node:crypto';
import { existsSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { ServerAddress } from '../db/engine.ts';
import type { Store } from '../db/store.ts';
import type { CrashManifest, Lesson, LessonName } from '../grader/lesson.ts';
import type { SystemUnderTest } from '../runtime/world.ts';
import { basesOf, spaceOf } from './plan.ts';
import type { Template } from './postgres/template.ts';
import { invariants, workload } from './workload.ts';
import type { CrashSetup } from './world.ts';

const source = { url: new URL('world.ts', import.meta.url).href };
/** By the command's prefix and the lesson. */
const templates = new Map<string, Promise<Template>>();

/** A lesson whose exercise is a whole service. It is judged by the crash test beside its solution. */
export function crashLesson(name: LessonName, manifest: CrashManifest): Lesson {
  const { root, folder, crashTest = '' } = name;
  const bases = basesOf({
    scenarios: Object.fromEntries(manifest.scenarios.map((it) => [it, true])),
  });
  const reference = join(root, 'solutions', folder, crashTest);
  const schema = join(root, 'lessons', folder, 'schema.sql');

  async function prepare({ address }: Store, service: string): Promise<SystemUnderTest> {
    const store = address as ServerAddress;
    const { createTemplate } = await import('./postgres/template.ts');
    const key = store.prefix + folder;
    const template = templates.get(key) ?? createTemplate(store, { path: schema });
    templates.set(key, template);
    const beside = join(dirname(service), crashTest);
    const learners = realpathSync(existsSync(beside) ? beside : reference);
    const setup: CrashSetup = {
      file: reference,
      template: await template,
      exercise: { service: realpathSync(service), crashTest: learners, revision: randomUUID() },
    };
    return { source, bundles: [], store, setup };
  }

  return {
    ...manifest,
    ...name,
    workload,
    invariants,
    bases,
    source,
    services: [{ name: 'service', schema: pathToFileURL(schema) }],
    providers: [],
    pattern: name.slug,
    loadChecks: async () => manifest.checks,
    space: spaceOf({ providers: {} }, bases),
    engine: 'postgres',
    prepare,
  };
}

import { z } from 'zod';
import type { Table } from '../db/engine.ts';
import { tablesIn } from '../db/sqlite/handle.ts';
import { badLesson, type LessonName, type Manifest } from '../grader/lesson.ts';
import { inLessonCode } from '../record/host.ts';
import { DEFAULT_SCENARIO } from '../record/scenario.ts';
import { type ServiceSpec, schemaOf } from '../runtime/world.ts';
import { VALUES } from '../search/dimensions.ts';
import { shopWorkload } from '../shop/workload.ts';

const word = z.string().regex(/^[a-z]+(?:-[a-z]+)*$/, 'must be lower-case letters and dashes');
const identifier = z.string().regex(/^[a-z_]\w*$/i, 'must be letters, digits and _');
const id = z.string().regex(/^[\w-]+$/, 'must be letters, digits and dashes');
const code = z.custom((value) => typeof value === 'function', 'must be a function');

const workloadFields = {
  noun: word,
  plural: word.optional(),
  method: identifier,
  webhookMethod: identifier.optional(),
  request: code,
  statuses: z.record(z.string(), z.enum(['success', 'failure', 'pending'])),
  table: identifier,
  states: z.object({ success: z.string() }).optional(),
  mismatches: z.record(z.string(), z.object({ text: z.string(), applies: code })).optional(),
};
const workload = z.object(workloadFields, 'is needed; a lesson about orders takes shopWorkload');

const manifest = z.object({
  title: z.string(),
  summary: z.string(),
  workload,
  services: z.array(z.object({ name: z.string(), schema: z.instanceof(URL) })).min(1),
  providers: z.array(z.object({ name: identifier, createServer: code, createClient: code })),
  invariants: z.array(
    z.object({ id: z.string(), when: z.enum(['always', 'eventually']), find: code }),
  ),
  bases: z
    .record(z.string(), z.object({}))
    .refine((it) => Object.keys(it).length > 0, 'needs one scenario, or the search tries nothing'),
  skipVariations: z.array(z.enum([...VALUES.keys()])).optional(),
  checks: z.array(z.object({ id, title: z.string(), body: code })).optional(),
});

/** Nothing checks a manifest's types when it loads, and a slip in one could pass wrong code. */
export function validate(name: LessonName, given: Manifest): void {
  const { error } = manifest.safeParse(given);
  const mistakes =
    error?.issues.map(({ path, message }) => `${path.join('.')}: ${message}`) ??
    (given.workload === shopWorkload ? [] : strayNames(given));
  if (mistakes.length > 0) throw badLesson(name, `In lesson.ts, ${mistakes.join('; ')}.`);
}

function strayNames({ workload, providers, services }: Manifest): string[] {
  const tables = services.flatMap(tablesOf);
  const columns = tables.find(({ name }) => name === workload.table)?.columns;
  const wanted = [workload.subjectColumn, workload.states && (workload.states.column ?? 'state')];
  const absent = wanted.find((it) => it && !columns?.includes(it));
  const names = providers.map(({ name }) => name);
  const stray = Object.values(workload.mismatches ?? {}).find(
    (it) => it.provider && !names.includes(it.provider),
  );
  const taken = names.find((it) => /^(?:instanceId|db|events|every|sleep|log)$/.test(it));
  return [
    !columns && `workload.table: no schema has a table ${workload.table}`,
    columns &&
      absent &&
      `workload: ${workload.table} has no column ${absent}. See subjectColumn and states.column`,
    stray && `workload.mismatches: there is no provider ${stray.provider}`,
    taken && `providers: the context has a member named ${taken} already`,
  ].filter((it) => typeof it === 'string');
}

function tablesOf(spec: ServiceSpec): Table[] {
  const file = spec.schema.pathname.split('/').slice(-3).join('/');
  return inLessonCode(`Loading ${file}`, () => {
    const tables = tablesIn(schemaOf(spec));
    const rows = Object.keys(spec.rows?.(DEFAULT_SCENARIO) ?? {});
    const stray = rows.find((table) => !tables.some(({ name }) => name === table));
    if (stray) throw new Error(`it has no table ${stray}, which the service's "rows" names`);
    return tables;
  });
}

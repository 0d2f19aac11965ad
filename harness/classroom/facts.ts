import { transformSync } from 'esbuild';
import { type CodeChoice, codePaths } from '../catalog/catalog.ts';
import type { LessonName } from '../grader/lesson.ts';
import { groupBy } from '../record/groups.ts';
import { readText } from '../runtime/text-file.ts';
import { hashOf } from '../workspace/sources.ts';
import earlierStarters from './earlier-starters.json' with { type: 'json' };
import type { Cell, Fact, Learner } from './gradebook.ts';
import { exercisePath, type Sources, sourcesOf } from './sources.ts';

/** The first lesson that supplies each part. */
const SUPPLIED_FROM: Record<string, number> = {
  relay: 5,
  lanes: 5,
  worker: 7,
  shipping: 7,
  broker: 8,
  'order-desk': 8,
  choreography: 9,
  saga: 10,
};

export interface Findings extends Pick<Cell, 'untouched' | 'facts'> {
  /** The same for work that differs only in layout. Absent for a starter and for a copy. */
  digest?: string;
}

/** What can be read from the text of one lesson's work. None of it changes a verdict. */
export function examine(all: Sources, lesson: LessonName): Findings {
  const sources = sourcesOf(all, lesson);
  const exercise = sources.get(exercisePath(lesson));
  if (exercise === undefined) return {};
  const texts = [...sources.values()].map(withoutLayout);
  const shipped = (code: CodeChoice): string[] =>
    codePaths(lesson, code).map((path) => withoutLayout(readText(path) ?? ''));
  const earlier: string[] = Object(earlierStarters)[lesson.folder] ?? [];
  const isUntouched =
    shipped('starter').every((text, index) => text === texts[index]) ||
    earlier.includes(hashOf(exercise.replaceAll('\r\n', '\n')));
  if (isUntouched) return { untouched: true };

  const isCopy = texts.includes(shipped('solution')[0] as string);
  const parts = texts.flatMap((text) => [
    ...text.matchAll(/(?:from|import\(?)"txlings\/([\w-]+)"/g),
  ]);
  const later = [...new Set(parts.map(([, part = '']) => part))].flatMap((part): Fact[] => {
    const from = Object.hasOwn(SUPPLIED_FROM, part) ? Number(SUPPLIED_FROM[part]) : 0;
    return from > lesson.number ? [{ kind: 'later-part', part: `txlings/${part}`, from }] : [];
  });
  const facts: Fact[] = [...(isCopy ? [{ kind: 'reference-copy' as const }] : []), ...later];
  return {
    facts: facts.length > 0 ? facts : undefined,
    digest: isCopy ? undefined : hashOf(JSON.stringify(texts.sort())),
  };
}

/** Adds a fact to each cell whose digest another learner shares. */
export function markTwins(marked: { learner: Learner; digests: (string | undefined)[] }[]): void {
  const cells = marked.flatMap(({ learner, digests }) =>
    learner.lessons.flatMap((cell, index) =>
      digests[index] ? { learner, cell, key: `${index} ${digests[index]}` } : [],
    ),
  );
  for (const group of groupBy(cells, ({ key }) => key).values()) {
    for (const { learner, cell } of group.length > 1 ? group : []) {
      const sources = group.flatMap((it) => (it.learner === learner ? [] : it.learner.source));
      cell.facts = [...(cell.facts ?? []), { kind: 'same-as', sources }];
    }
  }
}

/** Without comments, types, and the choices that a formatter makes. */
export function withoutLayout(text: string): string {
  // SQL in a template is indented with the code around it.
  const collapsed = (code: string): string => code.replace(/(?:\s|\\[nt])+/g, ' ').trim();
  try {
    const options = { loader: 'ts', minifyWhitespace: true, legalComments: 'none' } as const;
    return collapsed(transformSync(text, options).code);
  } catch {
    return collapsed(text);
  }
}

export function describeFact(fact: Fact): string {
  if (fact.kind === 'reference-copy') return 'the reference solution, but for layout';
  if (fact.kind === 'same-as') return `the same as ${fact.sources.join(', ')}, but for layout`;
  return `imports ${fact.part}, which lesson ${fact.from} supplies`;
}

import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { LessonName } from '../grader/lesson.ts';
import { PACKAGE_ROOT } from '../runtime/public-modules.ts';

/** A solution that tests the grader. A wrong one opens with `// Rejected by: check-id (rule-id)`. */
export interface Specimen {
  name: string;
  file: string;
  rejectedBy?: string;
  /** The invariant that it breaks, if the header names one. */
  rule?: string;
}

/** `wrong-on-mysql` holds mistakes that SQLite's single writer hides. */
export type SpecimenKind = 'right' | 'wrong' | 'wrong-on-mysql';

export function specimensOf({ folder, root }: LessonName, kind: SpecimenKind): Specimen[] {
  return specimensIn(join(root, 'checks', folder, kind));
}

/** Shops that do nothing, refuse everything or cancel everything. */
export function idlers(): Specimen[] {
  return specimensIn(join(PACKAGE_ROOT, 'checks', 'idlers'));
}

function specimensIn(directory: string): Specimen[] {
  const names = existsSync(directory) ? readdirSync(directory) : [];
  return names
    .filter((name) => name.endsWith('.ts'))
    .map((name) => {
      const file = join(directory, name);
      const header = /^\/\/ Rejected by: ([\w-]+)(?: \(([\w-]+)\))?$/m.exec(
        readFileSync(file, 'utf8'),
      );
      return { name, file, rejectedBy: header?.[1], rule: header?.[2] };
    });
}

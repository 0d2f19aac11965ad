import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import type { LessonName } from '../grader/lesson.ts';
import { PACKAGE_ROOT } from '../runtime/public-modules.ts';
import { readLossy } from '../runtime/text-file.ts';

/** A solution that tests the grader. A wrong one opens with `// Rejected by: check-id (rule-id)`. */
export interface Specimen {
  name: string;
  file: string;
  rejectedBy?: string;
  /** The invariant that it breaks, if the header names one. */
  rule?: string;
  /** From a line `// On PostgreSQL, rejected by: check-id (rule-id)`, which overrides the first there. */
  onPostgres?: Pick<Specimen, 'rejectedBy' | 'rule'>;
  /** A line `// Only deep finds it.` says so. */
  needsDeep?: boolean;
  /** A line `// MySQL refuses its SQL.` says so. */
  isRefusedByMysql?: boolean;
}

/** `wrong-on-mysql` holds mistakes that SQLite's single writer hides, and that both servers show. */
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
      const text = readLossy(file) ?? '';
      return {
        name,
        file,
        ...rejectionIn(text, 'Rejected by'),
        onPostgres: rejectionIn(text, 'On PostgreSQL, rejected by'),
        needsDeep: /^\/\/ Only deep finds it\./m.test(text),
        isRefusedByMysql: /^\/\/ MySQL refuses its SQL\.$/m.test(text),
      };
    });
}

function rejectionIn(text: string, opening: string): Specimen['onPostgres'] {
  const header = new RegExp(`^// ${opening}: ([\\w-]+)(?: \\(([\\w -]+)\\))?$`, 'm').exec(text);
  return header ? { rejectedBy: header[1], rule: header[2] } : undefined;
}

import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** Where txlings itself lies. The learner's workspace may be the same folder or another. */
export const PACKAGE_ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** The file behind 'txlings' or 'txlings/NAME' in this copy of the package, whoever imports it. */
export function resolvePublic(specifier: string): string | undefined {
  try {
    return createRequire(import.meta.url).resolve(specifier);
  } catch {
    return undefined;
  }
}

const KIT_FOLDERS = ['service-api', 'shop/kit'].map((it) => join(PACKAGE_ROOT, 'harness', it));

/** Whether learner code may import this file of the package. */
export function isKitFile(path: string): boolean {
  return KIT_FOLDERS.includes(dirname(path));
}

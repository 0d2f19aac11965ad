import { createRequire } from 'node:module';
import { basename, dirname } from 'node:path';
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

/** Whether learner code may import this file of the package. */
export function isKitFile(path: string): boolean {
  const folder = basename(dirname(path));
  return path.startsWith(`${PACKAGE_ROOT}harness`) && ['kit', 'service-api'].includes(folder);
}

import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { UsageError } from './usage-error.ts';

export const TEMP_ADVICE = 'Point TMPDIR (TEMP on Windows) at a folder that you own.';

/** A new folder whose path begins with `prefix`. Throws `UsageError` if it cannot be made. */
export function makeTempFolder(prefix = join(tmpdir(), 'txlings-')): string {
  try {
    return mkdtempSync(prefix);
  } catch (error) {
    const [, cause] = /^\w+: ([^,]+)/.exec((error as Error).message) ?? [];
    const message = `This machine cannot write to its temporary folder ${dirname(prefix)}: ${cause}.`;
    throw new UsageError('cannot-write', `${message}\n${TEMP_ADVICE}`);
  }
}

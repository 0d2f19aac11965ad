import { basename, join } from 'node:path';
import type { Verdict } from '../crash/crash-test.ts';
import { textOfLine } from '../crash/modules/sources.ts';
import { fileAt, typedIn } from '../terminal/lesson-choice.ts';
import { type Written, writeReport } from '../terminal/report.ts';

/** Writes a crash test's run as HTML. */
export function reportOnCrash(
  file: string,
  { record, failures: [failure] }: Verdict,
  to: string | true,
): Promise<Written> {
  const title = basename(file);
  const name = `${title.replace(/\.\w+$/, '')}.html`;
  const readSource = (source: string): string | undefined => textOfLine(record.files ?? {}, source);
  return writeReport(
    to === true ? join(typedIn(), '.txlings', 'reports', name) : fileAt(to, name),
    {
      title,
      runs: [
        {
          name: failure?.replay ?? String(record.scenario.settings?.scenario),
          record,
          figures: [],
          readSource,
        },
      ],
      notices: failure ? [failure.harm] : [],
    },
  );
}

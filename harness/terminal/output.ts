import { describeError } from '../record/host.ts';
import { colour, printable, wrap } from '../report/text.ts';
import { ProblemError } from '../runtime/problem.ts';
import { UsageError } from '../usage-error.ts';

export function print(lines: string[]): void {
  process.stdout.write(`${lines.join('\n')}\n`);
}

/** JSON escapes only the first 32 control characters by itself, and a terminal obeys more. */
export function formatJson(value: object): string {
  return JSON.stringify({ version: 1, ...value }, null, 2)
    .split('\n')
    .map(printable)
    .join('\n');
}

export function printJson(value: object): void {
  print([formatJson(value)]);
}

/** On standard error, so that it never spoils JSON or CSV. */
export function warn(message: string): void {
  process.stderr.write(`${colour.yellow(wrap(printable(message)).join('\n'))}\n`);
}

/** Returns the exit code: 1 for the learner's broken code, 2 for usage and set-up. */
export function printError(error: unknown, asJson: boolean): number {
  const { code, message } = classify(error);
  if (asJson) printJson({ error: { code, message } });
  else {
    const lines = message.split('\n').flatMap((line) => wrap(printable(line)));
    process.stderr.write(`${colour.red(lines.join('\n'))}\n`);
  }
  if (process.env.TXLINGS_DEBUG) console.error(error);
  return error instanceof ProblemError ? 1 : 2;
}

function classify(error: unknown): { code: string; message: string } {
  if (error instanceof UsageError) return error;
  if (error instanceof ProblemError) return { code: 'broken-code', message: error.message };
  const { message } = describeError(error);
  // The commonest broken set-up, whose own message lists a dozen paths.
  if (message.includes('better_sqlite3.node')) {
    const cause = 'The native module of better-sqlite3 is missing, or was built for another Node.';
    return { code: 'set-up', message: `${cause}\n"npm run doctor" says how to mend it.` };
  }
  const advice = 'Try "npm run doctor". Set TXLINGS_DEBUG=1 to see the stack.';
  return {
    code: 'internal',
    message: `txlings failed: ${message}\n${advice}`,
  };
}

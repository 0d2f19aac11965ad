import { createInterface } from 'node:readline';
import { UsageError } from '../usage-error.ts';

/** Asks on standard error. The answer may be piped in. */
export async function confirm(question: string): Promise<boolean> {
  process.stderr.write(`${question} [y/N] `);
  const lines = createInterface({ input: process.stdin });
  const { value: answer, done } = await lines[Symbol.asyncIterator]().next();
  lines.close();
  if (done || !process.stdin.isTTY) process.stderr.write('\n');
  if (done) throw new UsageError('unconfirmed', 'No answer came. Add "yes" to the command.');
  return /^y(?:es)?$/i.test(answer.trim());
}

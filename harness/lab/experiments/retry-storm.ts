import { flag, parseArguments } from '../../terminal/options.ts';
import { print, printJson } from '../../terminal/output.ts';
import { runStorms, STORM_OPTIONS } from '../demos/retry-storm/options.ts';
import { formatStorms } from '../demos/retry-storm/view.ts';

export const summary = 'Four ways to retry, when a provider comes back';

export const help = [
  'npm run lab retry-storm    drains a backlog into a provider of limited capacity',
  '',
  '  policies=fixed,backoff,jitter,retry-after',
  '  messages=1000  capacity=100  outage=30s  pause=1s  ceiling=30s',
  '  refusal=5  seed=1  json',
  '',
  'How to read it: docs/lab.md',
];

export async function main(args: string[]): Promise<number> {
  const { json, ...chosen } = parseArguments(args, { ...STORM_OPTIONS, json: flag }, 0).options;
  const { settings, storms } = runStorms(chosen);
  if (json) printJson({ options: settings, runs: storms });
  else print(formatStorms(storms, settings));
  return 0;
}

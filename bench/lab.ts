import type { Bench, Figure } from './figure.ts';
import { BIN, medianOf, sampleMemory, startNode, timeCommand, timeToExit } from './process.ts';

export async function* lab({ baseline, tries }: Bench): AsyncGenerator<Figure> {
  const time = (args: string[]): Promise<number> =>
    medianOf(tries, async () => (await timeCommand(args)).ms);
  const matrix = await baseline.ratioOf(await time(['lab', 'matrix']));
  yield { work: 'lab matrix', value: matrix, unit: 'x', atMost: 3 };

  const saga = (requests: number): string[] => [
    'lab',
    'saga',
    `requests=${requests}`,
    'timeout=10m',
  ];
  const growth = (await time(saga(6000))) / (await time(saga(600)));
  yield { work: 'lab saga, 6,000 requests against 600', value: growth, unit: 'x', atMost: 12 };

  const child = startNode([BIN, ...saga(6000)]);
  const [samples] = await Promise.all([sampleMemory(child), timeToExit(child)]);
  const value = samples.length > 0 ? Math.max(...samples) : undefined;
  const note = value ? 'all processes' : 'needs ps';
  yield { work: 'lab saga, 6,000 requests, memory', value, unit: 'MB', atMost: 500, note };
}

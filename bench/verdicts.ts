import { VITEST } from './baseline.ts';
import type { Bench, Figure } from './figure.ts';
import { medianOf, startNode, timeCommand, timeToExit } from './process.ts';

const SAGA = 3;
const LAST_SHORT_LESSON = 5;

export async function* failingVerdicts({
  baseline,
  tries,
  lessons,
}: Bench): AsyncGenerator<Figure> {
  for (const { slug, number, crashTest } of lessons) {
    const args = ['lesson', slug, 'code=starter'];
    const ms = await medianOf(tries, async () => (await timeCommand(args, 1)).ms);
    const work = `failing verdict, lesson ${number}`;
    yield {
      work,
      value: await baseline.ratioOf(ms),
      unit: 'x',
      atMost: crashTest ? undefined : 2.5,
    };
  }
}

export async function* passingVerdicts({
  baseline,
  tries,
  lessons,
}: Bench): AsyncGenerator<Figure> {
  for (const { slug, number, crashTest } of lessons) {
    let schedules = 0;
    const ms = await medianOf(tries, async () => {
      const timed = await timeCommand(['lesson', slug, 'code=solution', 'json']);
      schedules = JSON.parse(timed.stdout).schedules;
      return timed.ms;
    });
    const work = `passing verdict, lesson ${number}`;
    const atMost = crashTest ? 60 : number <= LAST_SHORT_LESSON ? 10 : 30;
    const note = `${schedules} schedules`;
    yield { work, value: await baseline.ratioOf(ms), unit: 'x', atMost, note };
    if (number === SAGA)
      yield { work: `${work}, schedules`, value: schedules, unit: '', atLeast: 1000 };
  }
}

export async function* testSuite({ baseline }: Bench): AsyncGenerator<Figure> {
  const args = [VITEST, 'run', '--config', 'harness/vitest.config.ts'];
  const env = {
    TXLINGS_SKIP_MYSQL: '1',
    TXLINGS_REQUIRE_MYSQL: undefined,
    TXLINGS_SKIP_POSTGRES: '1',
    TXLINGS_REQUIRE_POSTGRES: undefined,
  };
  const { ms } = await timeToExit(startNode(args, { env }));
  const value = await baseline.ratioOf(ms);
  yield { work: 'npm test without servers', value, unit: 'x', atMost: 450 };
}

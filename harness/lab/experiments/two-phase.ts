import {
  badOption,
  duration,
  flag,
  integer,
  oneOf,
  parseArguments,
} from '../../terminal/options.ts';
import { print, printJson } from '../../terminal/output.ts';
import type { Run, Settings } from '../demos/two-phase/run.ts';

export const summary = 'XA and a saga under the same SIGKILL (MySQL)';

export const help = [
  'npm run lab two-phase    kills a coordinator under XA, and then under a saga',
  '',
  '  kill=prepared|decided  down=6s  rate=4  pool=10  timeout=1000  json',
  '',
  'It runs on MySQL. How to read it: docs/demos.md',
];

const OPTIONS = {
  db: oneOf('mysql'),
  kill: oneOf('prepared', 'decided'),
  // Well under the 50 s after which MySQL ends a lock wait.
  down: duration(1000, 30_000),
  rate: integer(1, 100),
  pool: integer(1, 50),
  timeout: duration(1, 600_000),
  json: flag,
};

export async function main(args: string[]): Promise<number> {
  const { json, db, down = 6000, ...chosen } = parseArguments(args, OPTIONS, 0).options;
  if (down % 1000 !== 0) throw badOption('down must be whole seconds, as in down=6s.');
  const settings: Settings = {
    kill: 'prepared',
    down: down / 1000,
    rate: 4,
    pool: 10,
    timeout: 1000,
    ...chosen,
  };
  const [{ withTestbed }, { checkServer, runProtocol, SECONDS_AROUND }, view] = await Promise.all([
    import('../demos/testbed.ts'),
    import('../demos/two-phase/run.ts'),
    import('../demos/two-phase/view.ts'),
  ]);
  const length = SECONDS_AROUND.before + settings.down + SECONDS_AROUND.after;
  const runs: Run[] = [];

  await withTestbed({ db }, async (testbed, bar) => {
    await checkServer(testbed);
    bar.clear();
    if (!json) print(view.formatSetting(settings));
    for (const protocol of ['xa', 'saga'] as const) {
      let done = 0;
      bar.update(view.TITLES[protocol], done, length);
      const run = await runProtocol(testbed, protocol, settings, ({ inUse }) =>
        bar.update(`${view.TITLES[protocol]}: ${inUse} connections in use`, ++done, length),
      );
      bar.clear();
      if (!json) print(view.formatRun(run, settings, testbed.prefix));
      runs.push(run);
    }
  });

  if (json) printJson({ options: { ...settings, down }, runs });
  else print(view.formatComparison(runs));
  return 0;
}

import type { ServerName } from '../../db/engine.ts';
import {
  badOption,
  duration,
  flag,
  integer,
  oneOf,
  parseArguments,
} from '../../terminal/options.ts';
import { print, printJson } from '../../terminal/output.ts';
import { list } from '../../terminal/sweep.ts';
import type { RelayName } from '../demos/relays/relays.ts';
import type { Settings } from '../demos/relays/run.ts';

export const summary = 'Five ways to drain one outbox, compared (a server)';

export const help = [
  'npm run lab relays    drains one outbox in five ways: quiet, busy and killed',
  '',
  '  db=mysql|postgres',
  '  relays=poll,lock,skip-locked,wake  and binlog on MySQL, notify on PostgreSQL',
  '  instances=3  messages=120  delay=20  poll=200  safety=2000  lease=1000',
  '  idle=2000  json',
  '',
  'How to read it: docs/demos.md',
];

const ON_BOTH: RelayName[] = ['poll', 'lock', 'skip-locked', 'wake'];
const RELAYS: Record<ServerName, RelayName[]> = {
  mysql: [...ON_BOTH, 'binlog'],
  postgres: [...ON_BOTH, 'notify'],
};

const OPTIONS = {
  db: oneOf('mysql', 'postgres'),
  relays: list(oneOf(...ON_BOTH, 'binlog', 'notify')),
  instances: integer(2, 8),
  messages: integer(10, 10_000),
  delay: duration(1, 1000),
  poll: duration(10, 10_000),
  safety: duration(10, 60_000),
  lease: duration(10, 60_000),
  idle: duration(100, 60_000),
  json: flag,
};

export async function main(args: string[]): Promise<number> {
  const { options } = parseArguments(args, OPTIONS, 0);
  const { json, db = 'mysql', relays = RELAYS[db], ...chosen } = options;
  const foreign = relays.find((relay) => !RELAYS[db].includes(relay));
  if (foreign)
    throw badOption(`The relay ${foreign} needs db=${db === 'mysql' ? 'postgres' : 'mysql'}.`);
  const { safety = 2000 } = chosen;
  const settings: Settings = {
    relays: RELAYS[db].filter((relay) => relays.includes(relay)),
    instances: 3,
    messages: 120,
    delay: 20,
    poll: 200,
    safety,
    lease: 1000,
    // Long enough for the slowest poller to be seen.
    idle: Math.max(2000, safety, chosen.poll ?? 0),
    ...chosen,
  };
  const [{ withTestbed }, { checkBinlog }, { runRelays }, view] = await Promise.all([
    import('../demos/testbed.ts'),
    import('../demos/relays/cluster.ts'),
    import('../demos/relays/run.ts'),
    import('../demos/relays/view.ts'),
  ]);
  const binlog = relays.includes('binlog');
  const results = await withTestbed({ db, binlog }, async (testbed, bar) => {
    if (binlog) await checkBinlog(testbed);
    bar.clear();
    if (!json) print(view.formatSetting(settings, db));
    return runRelays(testbed, settings, (label, done, total) => bar.update(label, done, total));
  });

  if (json) printJson({ options: settings, results });
  else print(view.formatResults(results, settings));
  return 0;
}

import { duration, flag, integer, oneOf, parseArguments } from '../../command/options.ts';
import { print, printJson } from '../../command/output.ts';
import { list } from '../../command/sweep.ts';
import type { RelayName } from '../demos/relays/relays.ts';
import type { Settings } from '../demos/relays/run.ts';

export const summary = 'Five ways to drain one outbox, compared (MySQL)';

const RELAYS: RelayName[] = ['poll', 'lock', 'skip-locked', 'wake', 'binlog'];

const OPTIONS = {
  relays: list(oneOf(...RELAYS)),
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
  const { json, relays = RELAYS, ...chosen } = parseArguments(args, OPTIONS, 0).options;
  const { safety = 2000 } = chosen;
  const settings: Settings = {
    relays: RELAYS.filter((relay) => relays.includes(relay)),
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
  const results = await withTestbed(binlog, async (testbed, bar) => {
    if (binlog) await checkBinlog(testbed);
    bar.clear();
    if (!json) print(view.formatSetting(settings));
    return runRelays(testbed, settings, (label, done, total) => bar.update(label, done, total));
  });

  if (json) printJson({ options: settings, results });
  else print(view.formatResults(results, settings));
  return 0;
}

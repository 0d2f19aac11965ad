import { count } from '../../../harness/analysis/format.ts';
import { POLICIES } from '../../../harness/lab/demos/retry-storm/model.ts';
import { runStorms, STORM_OPTIONS } from '../../../harness/lab/demos/retry-storm/options.ts';
import { drainText } from '../../../harness/lab/demos/retry-storm/view.ts';
import { drawChart, TONES } from '../../../harness/report/drawings/chart.ts';
import type { Markup } from '../../../harness/report/drawings/markup.ts';
import { between } from '../../../harness/report/drawings/time-axis.ts';
import { duration, integer, oneOf, parseArguments } from '../../../harness/terminal/options.ts';
import { type Call, refuseBody } from './directive.ts';
import { grid } from './numbers.ts';
import { picture } from './pictures.ts';

const OWN = {
  show: oneOf('calls', 'table'),
  until: duration(1000, 3_600_000),
  height: integer(80, 600),
};

/** A run of `lab retry-storm`: its calls a second, or its figures. */
export function storm(call: Call): Markup {
  refuseBody(call);
  const { options } = parseArguments(call.args, { ...STORM_OPTIONS, ...OWN }, 0);
  const { show, until = 120_000, height = 260, ...chosen } = options;
  const { storms } = runStorms(chosen);
  if (show === 'table') {
    return grid(
      ['calls', 'peak after the outage', 'time to drain'],
      storms.map((it) => [
        POLICIES[it.policy],
        count(it.calls),
        `${count(it.peak)}/s`,
        drainText(it),
      ]),
    );
  }
  const series = storms.map(({ policy, callsPerSecond }, index) => ({
    name: POLICIES[policy],
    tone: TONES[index] ?? 'work',
    level: [...callsPerSecond, 0].map((value, second) => ({ at: 1000 * second, value })),
  }));
  const size = { width: call.width, height };
  return picture(drawChart(series, { ...size, axis: between(0, until) }), 'Calls a second');
}

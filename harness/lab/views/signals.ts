import { ALARM_FACTOR, alarmsOf } from '../../analysis/alarms.ts';
import { count, ms } from '../../analysis/format.ts';
import { activeUntil } from '../../analysis/lanes.ts';
import { peaksOver, type Signal } from '../../analysis/signals.ts';
import type { RunRecord } from '../../record/record.ts';
import type { Scenario } from '../../record/scenario.ts';
import { shortTime, sparkline, timeAxis } from '../../report/plot.ts';
import { formatTable } from '../../report/table.ts';
import { colour, wrap } from '../../report/text.ts';
import type { Sizing } from '../sizing.ts';

const ALARM_CELLS = 30;

export function formatAlarms(record: RunRecord): string[] {
  const until = activeUntil(record);
  const { from = 0, to = 0 } = record.scenario.slow ?? {};
  const spell = Array.from({ length: ALARM_CELLS }, (_, cell) => {
    const isSlow = ((cell + 1) * until) / ALARM_CELLS > from && (cell * until) / ALARM_CELLS < to;
    return isSlow ? '▒' : '·';
  });
  const rows = (alarmsOf(record) ?? []).map(({ signal, limit, firesAfter }) => [
    signal.label,
    colour.yellow(sparkline(peaksOver(signal, until, ALARM_CELLS))),
    amount(signal, limit),
    firesAfter === null ? 'never' : colour.bold(ms(firesAfter)),
  ]);
  const columns = [
    { title: '', align: 'left' },
    { title: timeAxis(until, ALARM_CELLS), align: 'left' },
    { title: 'limit' },
    { title: 'fires after' },
  ] as const;
  return [
    `${colour.bold('Which signal fires first?')} Each limit is ${ALARM_FACTOR} x its healthy peak.`,
    ...formatTable([...columns], [['the provider is slow', spell.join('')], ...rows]),
  ];
}

function amount({ unit }: Signal, value: number): string {
  return unit === 'ms' ? shortTime(value) : count(value);
}

export function formatSizing(sizing: Sizing, scenario: Scenario): string[] {
  const { rate, holdMs, predicted, measured, background, poolNeeded, maxRate } = sizing;
  const { pool, instances } = scenario;
  const each = instances > 1 ? ' in each instance' : '';
  const carries = `A pool of ${count(pool)}${each} carries at most ${decimal(maxRate)} a second`;
  const more = background > 0 ? `, and ${decimal(background)} in background work` : '';
  return [
    `${colour.bold("Little's law:")} connections in use = arrival rate x hold time`,
    `  predicted    ${decimal(predicted)} = ${count(rate)} a second x ${decimal(holdMs)} ms`,
    `  measured     ${decimal(measured)}${more}`,
    `  pool needed  ${count(poolNeeded)}${each}, with no headroom`,
    ...wrap(poolNeeded > pool ? colour.red(`${carries}: it is too small.`) : `${carries}.`, 2),
  ];
}

/** Fractions matter only in small numbers. */
export function decimal(value: number): string {
  return value < 100 ? String(value) : count(value);
}

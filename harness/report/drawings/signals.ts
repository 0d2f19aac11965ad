import { count } from '../../analysis/format.ts';
import { type Level, levelOf } from '../../analysis/levels.ts';
import { completionTime } from '../../analysis/metrics.ts';
import type { Signal, SignalId } from '../../analysis/signals.ts';
import type { RunRecord } from '../../record/record.ts';
import { subjectFacts } from '../../record/subjects.ts';
import { finalStates, isOk } from '../../record/workload.ts';
import { type ChartOptions, drawChart, type Series, type Tone } from './chart.ts';
import type { Markup, Size } from './markup.ts';
import { between, type TimeAxis, timeLabel } from './time-axis.ts';

const SIGNAL_TONES: Record<SignalId, Tone> = {
  connections: 'held',
  waiters: 'bad',
  unsettled: 'lock',
  'unsettled-age': 'lock',
  'outbox-depth': 'good',
  'outbox-age': 'good',
  response: 'work',
  failures: 'bad',
};

export function seriesOf({ id, label, points, shape }: Signal): Series {
  return { name: label, level: points, tone: SIGNAL_TONES[id], slopes: shape === 'line' };
}

export function formatOf({ unit }: Signal): (value: number) => string {
  return unit === 'ms' ? timeLabel : count;
}

export function drawSignal(signal: Signal, options: ChartOptions): Markup {
  return drawChart([seriesOf(signal)], { ...options, format: formatOf(signal) });
}

/** How many subjects were answered, failed or succeeded, by the time since they were sent. */
export function drawLatency(record: RunRecord, options: Size & { axis: TimeAxis }): Markup {
  return drawChart(latencySeries(record), { ...options, max: record.plan.length });
}

export function latencyAxis(records: RunRecord[]): TimeAxis {
  const ends = records.flatMap(latencySeries).map(({ level }) => level.at(-1)?.at ?? 0);
  return between(0, Math.max(10, ...ends) * 1.04);
}

function latencySeries(record: RunRecord): Series[] {
  const answered: number[] = [];
  const failed: number[] = [];
  const { workload } = record;
  const subjects = subjectFacts(record);
  for (const { requests } of subjects) {
    const good = requests.find(({ status }) => isOk(workload, status));
    const { end } = good ?? requests.at(-1) ?? {};
    if (end !== undefined) (good ? answered : failed).push(end - (requests[0]?.at ?? 0));
  }
  const completed = subjects.flatMap((facts) => completionTime(facts) ?? []);
  const total = (times: number[]): Level => levelOf(times.map((time) => [time, undefined]));
  const series: Series[] = [
    { name: 'answered ok', level: total(answered), tone: 'work' },
    { name: finalStates(workload)[0], level: total(completed), tone: 'good' },
  ];
  return failed.length > 0
    ? [...series, { name: 'failed', level: total(failed), tone: 'bad' }]
    : series;
}

import { createHistogram, type PerformanceEntry, performance as real } from 'node:perf_hooks';
import type { Machine } from './machine.ts';

type Time = string | number | undefined;
type Span = { start?: Time; end?: Time; duration?: number; detail?: unknown };

/** One process's `performance`. Its entries are Node's own, with virtual times. */
export function virtualPerformance({ process }: Machine): object {
  const startedAt = process.now();
  const now = (): number => process.now() - startedAt;
  let entries: PerformanceEntry[] = [];

  const matches = (entry: PerformanceEntry, name?: string, type?: string): boolean =>
    entry.name === (name ?? entry.name) && entry.entryType === (type ?? entry.entryType);
  const find = (name?: string, type?: string): PerformanceEntry[] =>
    entries.filter((it) => matches(it, name, type)).sort((a, b) => a.startTime - b.startTime);
  const clearing = (type: string) => (name?: string) => {
    entries = entries.filter((it) => !matches(it, name, type));
  };
  function keep(entry: PerformanceEntry): PerformanceEntry {
    real.clearMarks();
    real.clearMeasures();
    entries.push(entry);
    return entry;
  }
  // Node itself refuses the name of a mark that was never made.
  const timeOf = (time: Time): Time =>
    typeof time === 'string'
      ? (entries.findLast((it) => matches(it, time, 'mark'))?.startTime ?? time)
      : time;

  function measure(name: string, from?: string | Span, to?: string): PerformanceEntry {
    const span: Span = typeof from === 'object' ? { end: to, ...from } : { start: from, end: to };
    const [start, end] = [timeOf(span.start), timeOf(span.end)];
    const times =
      span.duration === undefined ? { start: start ?? 0, end: end ?? now() } : { start, end };
    return keep(real.measure(name, { ...span, ...times }));
  }

  const timeOrigin = Date.now();
  return {
    now,
    timeOrigin,
    mark: (name: string, options?: object) =>
      keep(real.mark(name, { startTime: now(), ...options })),
    measure,
    getEntries: () => find(),
    getEntriesByName: find,
    getEntriesByType: (type: string) => find(undefined, type),
    clearMarks: clearing('mark'),
    clearMeasures: clearing('measure'),
    eventLoopUtilization: () => ({ idle: 0, active: 0, utilization: 0 }),
    timerify: (work: unknown) => work,
    toJSON: () => ({ timeOrigin }),
    markResourceTiming(): void {},
    clearResourceTimings(): void {},
    setResourceTimingBufferSize(): void {},
  };
}

/** The loop is never late, or a service that sheds load would do so on a busy machine. */
export function monitorEventLoopDelay({ resolution = 10 } = {}): object {
  const histogram = createHistogram();
  histogram.record(resolution * 1e6);
  return Object.assign(histogram, { enable: () => true, disable: () => true, reset(): void {} });
}

import timers, { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';

/** The names of the timers that `arrange` left to fire. */
async function fired(arrange) {
  const names = [];
  arrange((name) => () => names.push(name));
  await sleep(20);
  return names;
}

export function clearedByNumber() {
  return fired((note) => {
    clearTimeout(+setTimeout(note('number'), 1));
    clearInterval(`${setInterval(note('text'), 1)}`);
    for (const nothing of [undefined, null, 0, {}]) clearTimeout(nothing);
    setTimeout(note('kept'), 1);
  });
}

export function refreshed() {
  return fired((note) => {
    const cleared = setTimeout(note('cleared'), 1);
    clearTimeout(cleared);
    cleared.refresh();
    setTimeout(note('once'), 1).refresh();
  });
}

export async function refreshedAfterFiring() {
  let times = 0;
  await new Promise((resolve) => {
    const timer = setTimeout(() => (++times < 3 ? timer.refresh() : resolve()), 1);
  });
  return times;
}

export function disposed() {
  return fired((note) => {
    setTimeout(note('timeout'), 1)[Symbol.dispose]();
    setInterval(note('interval'), 1)[Symbol.dispose]();
    setImmediate(note('immediate'))[Symbol.dispose]();
  });
}

export function callbackGetsItsTimer() {
  return new Promise((resolve) => {
    const timer = setInterval(
      function (...values) {
        clearInterval(this);
        resolve([this === timer, values]);
      },
      1,
      'a',
    );
  });
}

export function references() {
  return [setTimeout(() => {}), setImmediate(() => {})].map((timer) => [
    timer.hasRef(),
    timer.unref().hasRef(),
    timer.ref().hasRef(),
  ]);
}

export function badCallbacks() {
  return [setTimeout, setInterval, setImmediate, queueMicrotask, process.nextTick].map((set) => {
    try {
      return set('code') && 'accepted';
    } catch ({ name, code }) {
      return [name, code];
    }
  });
}

export function orderWithinATimer() {
  return new Promise((resolve) =>
    setTimeout(() => {
      const order = [];
      setTimeout(() => resolve([...order, 'timeout']), 0);
      setImmediate(() => order.push('immediate'));
      Promise.resolve().then(() => order.push('promise'));
      process.nextTick(() => order.push('tick'));
    }, 1),
  );
}

export async function promises() {
  const aborted = await sleep(1000, 0, { signal: AbortSignal.abort('why') }).catch((it) => it);
  const signal = AbortSignal.any([AbortSignal.timeout(1)]);
  await sleep(20);
  return [
    [aborted.name, aborted.code, aborted.cause, aborted.message],
    [signal.reason?.name, signal.reason?.message],
    await promisify(setTimeout)(1, 'a'),
    await promisify(setImmediate)('b'),
    await timers.setImmediate('c'),
  ];
}

export function oneClock() {
  const format = new Intl.DateTimeFormat('en-US', { year: 'numeric', month: 'numeric' });
  const parts = (...date) => JSON.stringify(format.formatToParts(...date));
  const month = 30 * 86_400_000;
  return [
    format.format() === format.format(new Date()),
    parts() === parts(new Date()),
    Math.abs(performance.timeOrigin + performance.now() - Date.now()) < month,
    Math.abs(Date.parse(Date()) - Date.now()) < month,
  ];
}

export function dates() {
  class Day extends Date {}
  const date = new Date(0);
  return [
    [date.constructor === Date, date.constructor.name, Date.name, Date.length],
    [Object.getPrototypeOf(date) === Date.prototype, Object.getOwnPropertyNames(date)],
    [structuredClone(date) instanceof Date, new Day(0) instanceof Day, date instanceof Day],
    [String(new Date(undefined)), Object.prototype.toString.call(date)],
  ];
}

export function marksAndMeasures() {
  performance.mark('a', { startTime: 5, detail: { n: 1 } });
  performance.mark('b', { startTime: 12 });
  const spans = [['a', 'b'], [{ start: 'a', duration: 2, detail: 'x' }], [{ end: 'b' }]];
  const measures = spans.map((span) => performance.measure('m', ...span).toJSON());
  const kinds = performance
    .getEntriesByName('a')
    .map(({ entryType, detail }) => [entryType, detail]);
  performance.clearMarks('a');
  return [
    measures,
    kinds,
    typeof performance.measure('until now').duration,
    ['mark', 'measure'].map((type) => performance.getEntriesByType(type).length),
  ];
}

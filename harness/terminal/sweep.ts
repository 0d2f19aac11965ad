import { badOption, type Parser, text } from './options.ts';

export const MAX_RUNS = 200;
/** A range with no step of its own is cut into at most this many parts. */
const RANGE_PARTS = 8;

/** One value, or several with commas between them. */
export function list<T>(one: Parser<T>): Parser<T[]> {
  return (value, name) => [
    ...new Set(
      withCommas(text(value, name))
        .split(',')
        .map((item) => one(item.trim(), name)),
    ),
  ];
}

/** PowerShell hands npm `10,30,60` as `10 30 60`. The space in `3 s` is no separator. */
function withCommas(value: string): string {
  return value.trim().replace(/(?<=[^\s,])\s+(?![\s,]|(?:ms|s|m|min|h)(?:[\s,]|$))/gi, ',');
}

/**
 * `5`, `5,10,20`, `200..3000` or `200..3000:400`. For an option whose values often run into the
 * thousands, `1,500` may mean one number or two, and is refused.
 */
export function sweep(one: Parser<number>, { isLarge = false } = {}): Parser<number[]> {
  const item: Parser<number[]> = (value = '', name) => {
    const [, from, to, step] = /^(.+?)\.\.([^:]+)(?::(.+))?$/.exec(value) ?? [];
    if (from === undefined) return [one(value, name)];
    return range(one(from, name), one(to, name), step === undefined ? step : one(step, name), name);
  };
  return (typed, name) => {
    const value = withCommas(text(typed, name));
    const advice = `${name}=${value}: a comma separates the values of a sweep. Write ${name}=`;
    if (/\d,0\d\d(?!\d)/.test(value)) {
      const isOneNumber = /^\d{1,3}(?:,\d{3})+\D*$/.test(value);
      throw badOption(`${advice}${value.replace(isOneNumber ? /,/g : /,(?=0\d\d)/g, '')}.`);
    }
    const [, thousands, rest] = (isLarge && /^([1-9]),(\d{3})$/.exec(value)) || [];
    if (thousands) {
      throw badOption(
        `${advice}${thousands}${rest}, or ${name}=${rest},${thousands} for two runs.`,
      );
    }
    return [...new Set(list(item)(value, name).flat())];
  };
}

/** Both ends, and between them either steps of the given size or round numbers. */
function range(from: number, to: number, step: number | undefined, name: string): number[] {
  if (from >= to) throw badOption(`${name}=${from}..${to}: a range goes from low to high.`);
  const size = step ?? roundStep((to - from) / RANGE_PARTS);
  if ((to - from) / size >= MAX_RUNS) {
    throw badOption(`A step of ${size} gives ${name} more than ${MAX_RUNS} values.`);
  }
  const values = [from];
  const first = step ? from + step : (Math.floor(from / size) + 1) * size;
  for (let value = first; value < to; value += size) values.push(value);
  return [...values, to];
}

function roundStep(atLeast: number): number {
  const power = 10 ** Math.max(0, Math.floor(Math.log10(atLeast)));
  return power * ([1, 2, 5].find((factor) => factor * power >= atLeast) ?? 10);
}

/** Every combination of the options' values; the last option varies fastest. */
export function combinations<Point>(lists: { [Name in keyof Point]: Point[Name][] }): Point[] {
  const entries = Object.entries<unknown[]>(lists);
  const total = entries.reduce((product, [, values]) => product * values.length, 1);
  if (total > MAX_RUNS) throw badOption(`That makes ${total} runs; the most is ${MAX_RUNS}.`);
  return entries.reduce(
    (points, [name, values]) =>
      points.flatMap((point) => values.map((value) => ({ ...point, [name]: value }))),
    [{} as Point],
  );
}

import { closest, distance } from 'fastest-levenshtein';
import { count } from '../analysis/format.ts';
import { UsageError } from '../usage-error.ts';

/** Reads the text after `name=`, which is absent for a bare word. */
export type Parser<T> = (text: string | undefined, name: string) => T;

export type Parsed<Spec> = {
  [Name in keyof Spec]?: Spec[Name] extends Parser<infer T> ? T : never;
};

const UNIT_MS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, min: 60_000, h: 3_600_000 };

/**
 * Splits arguments into `key=value` options and the plain words among them. npm swallows `--flags`,
 * so dashes are allowed but never needed. Letter case does not matter in names.
 */
export function parseArguments<Spec extends Record<string, Parser<unknown>>>(
  args: string[],
  spec: Spec,
  maxWords: number,
): { words: string[]; options: Parsed<Spec> } {
  const words: string[] = [];
  const options: Record<string, unknown> = {};
  for (const arg of args.filter((it) => it !== '--')) {
    const [, dashes, typed = '', value] = /^(--?)?([^=]*)(?:=([\s\S]*))?$/.exec(arg) ?? [];
    const name = typed.toLowerCase();
    const parse = Object.hasOwn(spec, name) ? spec[name] : undefined;
    if (parse && name in options) throw badOption(`${name} is given twice.`);
    if (parse) options[name] = parse(value, name);
    else if (value === undefined && !dashes && words.length < maxWords) words.push(arg);
    else {
      const names = Object.keys(spec);
      const message = `Unknown option "${typed}".${suggest(name, names)} Options: ${names.join(', ')}.`;
      throw new UsageError('unknown-option', message);
    }
  }
  return { words, options: options as Parsed<Spec> };
}

/**
 * As `parseArguments`, for a command whose one word is a path, which may have `=` in it.
 * A word that is no option is the path. Of several, the likeliest is, and the rest are mistakes.
 */
export function parseWithPath<Spec extends Record<string, Parser<unknown>>>(
  args: string[],
  spec: Spec,
): { path?: string; options: Parsed<Spec> } {
  const isOption = (arg: string): boolean =>
    arg.startsWith('-') || Object.hasOwn(spec, arg.replace(/=.*/s, '').toLowerCase());
  const words = args.filter((arg) => !isOption(arg));
  const path =
    words.find((it) => !it.includes('=')) ?? words.find((it) => /[./\\]/.test(it)) ?? words[0];
  const rest = path === undefined ? args : args.toSpliced(args.indexOf(path), 1);
  return { path, options: parseArguments(rest, spec, 0).options };
}

/** ' Did you mean "x"?', or nothing if no name is near. */
export function suggest(word: string, names: readonly string[]): string {
  const lower = word.toLowerCase();
  const nearest = names.length > 0 ? closest(lower, [...names]) : undefined;
  const isNear = nearest && distance(lower, nearest) <= Math.max(2, nearest.length / 2);
  return isNear ? ` Did you mean "${nearest}"?` : '';
}

export function badOption(message: string): UsageError {
  return new UsageError('bad-option', message);
}

export const flag: Parser<boolean> = (text, name) => {
  if (text === undefined || /^(?:true|false)$/i.test(text)) return text?.toLowerCase() !== 'false';
  throw badOption(`${name} takes no value.`);
};

export const text: Parser<string> = (value, name) => {
  if (!value) throw badOption(`${name} needs a value, as in ${name}=...`);
  return value;
};

/** `report`, or `report=PATH`. */
export const flagOrText: Parser<string | true> = (value, name) =>
  value === undefined || text(value, name);

export function oneOf<const Choice extends string>(...choices: Choice[]): Parser<Choice> {
  return (value = '', name) => {
    const choice = choices.find((it) => it === value.toLowerCase());
    if (choice) return choice;
    const message = `${name} cannot be "${value}".${suggest(value, choices)} Choose from: ${choices.join(', ')}.`;
    throw badOption(message);
  };
}

export function integer(min: number, max: number): Parser<number> {
  return (value, name) => quantity(text(value, name), name, { min, max, isTime: false });
}

/** Milliseconds, also as '3s', '1.5s', '2m' or '1h'. */
export function duration(min: number, max: number): Parser<number> {
  return (value, name) => quantity(text(value, name), name, { min, max, isTime: true });
}

function quantity(
  value: string,
  name: string,
  { min, max, isTime }: { min: number; max: number; isTime: boolean },
): number {
  if (/^\d{1,3}(?:,\d{3})+\D*$/.test(value)) {
    const plain = value.replaceAll(',', '');
    throw badOption(
      `${name}=${value}: a comma separates the values of a sweep. Write ${name}=${plain}.`,
    );
  }
  const [, digits, unit] = /^(\d+(?:_\d+)*(?:\.\d+)?)\s*([a-z]+)?$/.exec(value.toLowerCase()) ?? [];
  const scale =
    unit === undefined ? 1 : isTime && Object.hasOwn(UNIT_MS, unit) ? UNIT_MS[unit] : NaN;
  // Rounded first, since 1.1 * 1000 is not 1100 in binary.
  const amount = Number((Number(digits?.replaceAll('_', '')) * Number(scale)).toFixed(6));
  if (Number.isInteger(amount) && amount >= min && amount <= max) return amount;
  const wanted = isTime ? 'a time in whole milliseconds (3000, 3s, 2m)' : 'a whole number';
  throw badOption(`${name} must be ${wanted} from ${count(min)} to ${count(max)}, not "${value}".`);
}

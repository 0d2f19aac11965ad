import type { z } from 'zod';
import { invalid } from './errors.ts';

interface Form {
  [name: string]: string | Form;
}

/** A schema's error for what Stripe takes, and this stand-in cannot honour. */
export const UNSUPPORTED = 'unsupported';

/** Stripe takes one of each pair, and not both. */
const EXCLUSIVE = [
  ['starting_after', 'ending_before'],
  ['type', 'types'],
  ['allowed_payment_method_types', 'payment_method_types'],
  ['allowed_payment_method_types', 'excluded_payment_method_types'],
  ['allowed_payment_method_types', 'automatic_payment_methods'],
];
const TYPES_REMOVED = '2026-09-30';

/** Throws Stripe's 400, or calls `refuse` with a parameter that the stand-in cannot honour. */
export function readForm<Given>(
  schema: z.ZodType<Given>,
  text: string,
  version: string,
  refuse: (parameter: string) => never,
): Given {
  const form = decode(text);
  const { data, error } = schema.safeParse(form, { reportInput: true });
  const unsupported = error?.issues.find(({ message }) => message === UNSUPPORTED);
  if (unsupported) {
    const { path, input } = unsupported;
    refuse(nameOf(path) + (typeof input === 'string' ? `=${input}` : ''));
  }
  if (error) throw errorFor(error.issues[0] as z.core.$ZodIssue);
  const both = EXCLUSIVE.find((pair) => pair.every((name) => name in form));
  if (both) throw invalid('parameters_exclusive', `Give only one of: ${both.join(', ')}.`);
  if ('payment_method_types' in form && version >= TYPES_REMOVED) {
    const message = `API version ${version} has no payment_method_types. Use allowed_payment_method_types.`;
    throw invalid('payment_method_types_no_longer_supported', message, {
      param: 'payment_method_types',
    });
  }
  return data;
}

/** Stripe's form encoding, in which `metadata[id]=7` is a nested field. */
function decode(text: string): Form {
  const form: Form = Object.create(null);
  for (const [name, value] of new URLSearchParams(text)) {
    const path = name.replaceAll(']', '').split('[');
    let within = form;
    for (const part of path.slice(0, -1)) {
      if (typeof within[part] !== 'object') within[part] = Object.create(null);
      within = within[part] as Form;
    }
    within[path.at(-1) || Object.keys(within).length] = value;
  }
  return form;
}

function errorFor(issue: z.core.$ZodIssue): Error {
  const isUnknown = issue.code === 'unrecognized_keys';
  const param = nameOf(isUnknown ? [...issue.path, ...issue.keys.slice(0, 1)] : issue.path);
  const error = (code: string | undefined, message: string): Error =>
    invalid(code, message, { param });
  if (isUnknown) return error('parameter_unknown', `Received unknown parameter: ${param}`);
  if (issue.input === undefined)
    return error('parameter_missing', `Missing required param: ${param}.`);
  if (issue.input === '') return error('parameter_invalid_empty', `${param} cannot be empty.`);
  const code = issue.message.includes('integer') ? 'parameter_invalid_integer' : undefined;
  return error(code, `Invalid ${param}: ${issue.message}`);
}

function nameOf([first, ...rest]: PropertyKey[]): string {
  return String(first) + rest.map((part) => `[${String(part)}]`).join('');
}

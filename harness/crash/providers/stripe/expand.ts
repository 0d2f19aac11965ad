import { type Account, find } from './account.ts';
import { invalid } from './errors.ts';

type Fields = Record<string, unknown>;

/** A copy with objects in place of the ids at these paths, such as `data.charge.payment_intent`. */
export function expanded(answer: object, paths: string[], account: Account): object {
  function expand(object: Fields, [name, ...rest]: string[]): Fields {
    if (name === undefined) return object;
    const value = object[name];
    if (value === undefined)
      throw invalid(undefined, `This property cannot be expanded (${name}).`, { param: 'expand' });
    if (value === null) return object;
    if (Array.isArray(value)) return { ...object, [name]: value.map((it) => expand(it, rest)) };
    const whole = typeof value === 'string' ? objectAt(name, value) : (value as Fields);
    return { ...object, [name]: expand(whole, rest) };
  }
  function objectAt(name: string, id: string): Fields {
    return name === 'payment_intent' ? find(account.intents, id) : account.chargeOf(id);
  }
  return paths.reduce((object, path) => expand(object, path.split('.')), answer as Fields);
}

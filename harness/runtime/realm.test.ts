import { expect, test } from 'vitest';
import { serviceFile } from '../../checks/support/services.ts';
import { useWorkbench } from '../authoring/vitest-bench.ts';
import { fault } from '../grader/checks.ts';
import { mayChangeBuiltIns } from './realm.ts';

const bench = useWorkbench();
const order = "await insert(orderId, 'HOLD'); return { status: 'pending' };";

async function logsOf(parts, faults = []) {
  const record = await bench.lab('saga', serviceFile({ order, ...parts }), { requests: 1, faults });
  return record.events.filter(({ kind }) => kind === 'log').map(({ text }) => text);
}

test.each([
  ['Date.now = () => 1', 'Date.now() === 1'],
  ["JSON.stringify = () => 'x'", "JSON.stringify(1) === 'x'"],
  ['Object.freeze(Math)', 'Object.isFrozen(Math)'],
  ['const M = Math; M.floor = () => 7', 'Math.floor(1) === 7'],
  ['Array.prototype.last = 7', '[].last === 7'],
  ['[].__proto__.last = 7', '[].last === 7'],
  ['Buffer.poolSize = 7', 'Buffer.poolSize === 7'],
  ['crypto.randomUUID = () => 7', 'crypto.randomUUID() === 7'],
])('%s dies with its instance', async (change, isChanged) => {
  const start = `log(${isChanged}); ${change}; log(${isChanged});`;
  const logs = await logsOf({ start }, [fault('crash-after', 'insert.orders')]);
  expect(logs).toEqual(['false', 'true', 'false', 'true']);
});

test('code with built-ins of its own sees the same time, random numbers, rows and errors', async () => {
  const looks = `await sleep(50);
    log([Date.now(), new Date().toISOString(), Math.random(), new URL('http://a/b').pathname]);
    const rows = await db.query('SELECT sku FROM products');
    log([rows instanceof Array, rows.at === [].at, db.query('SELECT 1') instanceof Promise]);
    await insert('same', 'HOLD');
    await insert('same', 'HOLD').catch((error) => log([error instanceof Error, error instanceof RangeError]));
    ${order}`;
  const shared = await logsOf({ order: looks });
  expect(shared.slice(1)).toEqual(['true,true,true', 'true,false']);
  expect(await logsOf({ start: 'Math.tau = 6;', order: looks })).toEqual(shared);
});

test('calling a built-in needs no realm', () => {
  const calls = 'class A extends Error {} new Map(); [Math.PI, Date.now()].filter(Boolean);';
  expect(mayChangeBuiltIns(calls)).toBe(false);
});

import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { scratchFolder } from '../../checks/support/cli.ts';
import { serviceFile } from '../../checks/support/services.ts';
import { useWorkbench } from '../authoring/vitest-bench.ts';

const bench = useWorkbench();
const fileWith = (source) => join(scratchFolder({ 'service.ts': source }), 'service.ts');

async function expectRefusal(file, message, on = bench) {
  const { passed, checks } = await on.grade('saga', file);
  expect(passed).toBe(false);
  const told = checks.find(({ status }) => status === 'failed').message;
  expect(told).toMatch(message);
  expect(told).not.toMatch(/\n\s+at /);
}

test.each([
  ['a syntax error', 'const a = 1;\nconst = ;', /^service\.ts:2: The code does not compile/],
  ['an empty file', '', /has no default export/],
  ['no default export', 'export function createService() {}', /has no default export/],
  ['no placeOrder', 'export default () => ({});', /must return an object with a placeOrder/],
  ['a throw at the top level', '\nthrow new Error("boom");', /^service\.ts:2: .*starting.*boom/],
  ['a start that never ends', 'export default () => new Promise(() => {});', /never started/],
  ['a missing helper', 'import "./gone.ts";', /^service\.ts:1: .*"\.\/gone\.ts"/],
  ['a misspelt import', 'import { DeclineError } from "txlings"; DeclineError();', /DeclineError/],
  ['the file system', 'import fs from "node:fs"; fs.rmSync;', /'node:fs' is not available/],
])('%s', (_, source, message) => expectRefusal(fileWith(source), message));

// Line 6 is the body of placeOrder.
test.each([
  [
    'bad SQL, even if caught',
    "await db.query('SELECT nope FROM orders').catch(() => {});",
    /^service\.ts:6: Bad SQL: .*nope/,
  ],
  ['too few parameters', "await db.query('SELECT ?');", /^service\.ts:6: .*1 placeholder/],
  [
    'an undefined parameter',
    "await db.query('SELECT ?', [undefined]);",
    /^service\.ts:6: .*undefined/,
  ],
  ['a charge with no key', 'await payments.charge({ orderId });', /^service\.ts:6: .*key must be/],
  [
    'a bad receipt',
    "return { status: 'ok' };",
    /returned { status: 'ok' }, which is not a receipt/,
  ],
  ['no receipt', '', /returned undefined, which is not a receipt/],
  ['a promise that never settles', 'await new Promise(() => {});', /never answered/],
  [
    'an unhandled rejection',
    "Promise.reject(new Error('lost')); await sleep(9);",
    /^service\.ts:6: Unhandled rejection: Error: lost/,
  ],
  [
    'a throw in a timer',
    "setTimeout(() => { throw new Error('late'); }); await sleep(9);",
    /^service\.ts:6: .*late/,
  ],
  [
    'more errors at once than Node reports in one turn',
    "for (let n = 0; n < 200; n++) process.nextTick(() => { throw new Error('again'); }); await sleep(9);",
    /^service\.ts:6: .*again/,
  ],
  [
    'process.exit, even if caught',
    'try { process.exit(0); } catch {}',
    /^service\.ts:6: .*process\.exit/,
  ],
  ['fetch', "await fetch('http://127.0.0.1:9');", /fetch is not available/],
  [
    'a loop that never lets time pass',
    'while (true) await new Promise(setImmediate);',
    /endless loop/,
  ],
  ['a loop that never stops polling', "while (true) await db.query('SELECT 1');", /without pause/],
  [
    'a storm of retries, by its own line and not by that of a poll beside it',
    `const poll = async () => { for (;;) await db.query('SELECT 1'); }; void poll();
     await Promise.all([1, 2, 3].map(async () => { for (;;) await db.query('SELECT 2'); }));`,
    /^service\.ts:7: .*retries without pause/,
  ],
  [
    'an interval that is never cleared',
    'setInterval(() => {}, 1); await sleep(3000);',
    /^service\.ts:6: .*never cleared/,
  ],
  ['the real process ending', "Function('return process')().exit(0);", /ended its process/],
])('%s', (_, order, message) => expectRefusal(serviceFile({ order }), message));

test("a learner's text cannot steer the terminal", async () => {
  const order = "Promise.reject(new Error('\\u001b[2J\\u0007')); await sleep(9);";
  await expectRefusal(serviceFile({ order }), /Error: \\u001b\[2J\\u0007/);
});

describe('an endless loop is stopped, and the workers go on', () => {
  const wide = useWorkbench('sqlite', 3);

  test('silent, printing or awaiting', async () => {
    const bodies = [';', "console.log('again');", 'await null;'];
    const files = bodies.map((body) => serviceFile({ order: `while (true) ${body}` }));
    await Promise.all(files.map((file) => expectRefusal(file, /endless loop/, wide)));
    const retrying = serviceFile({ order: "while (true) try { fetch('/'); } catch {}" });
    await expectRefusal(retrying, /fetch is not available/, wide);
    await expectRefusal(serviceFile({}), /not a receipt/, wide);
  });
});

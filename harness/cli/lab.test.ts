import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { BIN, scratchFolder, txlings } from '../../checks/support/cli.ts';
import { LAB_OPTIONS, planOf, scenarioAt } from '../lab/options.ts';
import { choosePattern } from '../lab/patterns.ts';
import { WIDTH, widthOf } from '../report/text.ts';
import { parseArguments } from '../terminal/options.ts';
import { main } from './commands/lab.ts';

const optionsOf = (typed) => parseArguments(typed.split(' '), LAB_OPTIONS, 0).options;

async function lab(typed) {
  const write = vi.spyOn(process.stdout, 'write').mockReturnValue(true);
  expect(await main(typed.split(' ').filter(Boolean))).toBe(0);
  return write.mock.calls.map(([text]) => text).join('');
}

afterEach(() => vi.restoreAllMocks());

describe('options', () => {
  test.each([
    ['pool=5,10,20', [5, 10, 20]],
    ['pool=5,100', [5, 100]],
    ['pool=1..4,10', [1, 2, 3, 4, 10]],
    ['delay=200,500', [200, 500]],
    ['DELAY=1.5s,3_000', [1500, 3000]],
    ['delay=200..3000', [200, 500, 1000, 1500, 2000, 2500, 3000]],
    ['delay=1s..2s:400', [1000, 1400, 1800, 2000]],
  ])('%s', (typed, values) => {
    expect(planOf(optionsOf(typed)).points.flatMap(Object.values)).toEqual(values);
  });

  test('two sweeps give every combination', () => {
    const { points, varied } = planOf(optionsOf('pool=1,2 requests=3 chaos=off,db-fail'));
    expect(varied).toEqual(['pool', 'chaos']);
    expect(points.map(({ pool, chaos }) => pool + chaos)).toEqual([
      '1off',
      '1db-fail',
      '2off',
      '2db-fail',
    ]);
  });

  test.each([
    ['1 delay=3,000', /a comma separates the values of a sweep\. Write delay=3000\./],
    ['1 delay=200..3,000', /Write delay=200\.\.3000\./],
    ['1 delay=1,500', /Write delay=1500, or delay=500,1 for two runs/],
    ['1 timeout=12,500,000', /Write timeout=12500000\./],
    ['1 pool=0', /from 1 to 1,000/],
    ['1 requests=20001', /from 1 to 20,000/],
    ['1 pool=5,', /needs a value/],
    ['1 delay=3000..200', /low to high/],
    ['1 delay=0..1h:1', /more than 200 values/],
    ['1 delay=0..1s:0', /more than 200 values/],
    ['1 pool=1..20:1 requests=1..20:1', /400 runs/],
    ['1 slow=5s', /slow=10s\.\.20s/],
    ['1 slow-delay=5s', /goes with slow=/],
    ['1 json csv', /either json or csv/],
    ['1 pool=5,10 report', /Give pool one value/],
    ['1 pol=5', /Did you mean "pool"/],
    ['matirx', /Did you mean "matrix"/],
    ['matrix file=a.ts', /Unknown option "file"/],
    ['pool=5', /Name a pattern/],
  ])('refuses %s', async (typed, message) => {
    await expect(main(typed.split(' '))).rejects.toThrow(message);
  });

  test('a rate brings enough requests for a steady state, unless they are given', async () => {
    const lesson = await choosePattern('in-transaction');
    expect((await scenarioAt(lesson, { rate: 50, delay: 500 })).requests).toBe(500);
    expect((await scenarioAt(lesson, { rate: 50, requests: 7 })).requests).toBe(7);
    const { requests, rate, slow } = await scenarioAt(lesson, {}, optionsOf('slow=5s..9s').slow);
    expect(slow).toEqual({ from: 5000, to: 9000, delay: 3000 });
    expect((1000 * requests) / rate).toBeGreaterThan(slow.to);
  });
});

describe('output', () => {
  test('alone, it lists the patterns and experiments', async () => {
    expect(await lab('')).toMatch(/3 saga .*\n[\s\S]* matrix /);
  });

  test('json has the promised shape and no more', async () => {
    const { code, stdout } = await txlings(['lab', 'saga', 'chaos=db-fail', 'json']);
    expect(code).toBe(0);
    expect(JSON.parse(stdout)).toEqual({
      version: 1,
      ok: 0,
      failed: 60,
      poolTimeouts: 0,
      mismatches: 60,
      mismatchKinds: {
        chargedNoOrder: 0,
        chargedButCancelled: 60,
        confirmedNotCharged: 0,
        doubleCharged: 0,
        mailLost: 0,
        mailNoOrder: 0,
        mailDuplicated: 0,
      },
      states: { CONFIRMED: 0, CANCELLED: 60 },
      unsettled: 0,
      outboxDepth: 0,
      pool: { peakActive: 10, peakWaiting: expect.any(Number) },
      response: null,
      completion: null,
    });
    expect(await lab('3 chaos=db-fail json')).toBe(stdout);
  });

  test('the matrix runs five patterns under three kinds of chaos', async () => {
    const { runs } = JSON.parse(await lab('json matrix requests=12'));
    const cell = (name) => runs.find(({ options: o }) => `${o.pattern} ${o.chaos}` === name).result;
    expect(runs).toHaveLength(15);
    expect(cell('in-transaction off').poolTimeouts).toBe(2);
    expect(cell('split db-fail').mismatches).toBe(12);
    expect(cell('outbox ext-fail').outboxDepth).toBe(12);
  });

  test('a sweep is a table and a plot within 80 columns', async () => {
    const output = await lab('1 pool=5,20 rate=20 requests=40 delay=500,600 timeout=100,10s');
    expect(output).toMatch(/^ +20 +500 +100 +40 +0 +0 +0 +503 +503$/m);
    expect(output).toMatch(/predicted[\s\S]*█/);
    expect(Math.max(...output.split('\n').map(widthOf))).toBeLessThanOrEqual(WIDTH);
  });

  test('csv has a row for each run', async () => {
    const lines = (await lab('1 pool=5,10 csv')).trim().split('\n');
    const [header, ...rows] = lines.map((line) => line.split(','));
    const column = (name) => rows.map((row) => row[header.indexOf(name)]);
    expect(column('pool')).toEqual(['5', '10']);
    expect(column('poolTimeouts')).toEqual(['55', '50']);
  });

  test('kills reach the run', async () => {
    expect(await lab('split kills=2 requests=6')).toMatch(
      /2 process kills[\s\S]*cut off by a crash/,
    );
  });

  test('broken code is an error, not a measurement', async () => {
    const file = join(scratchFolder({ 'a.ts': 'export default (' }), 'a.ts');
    await expect(main(['1', `file=${file}`])).rejects.toThrow(/a\.ts:1: .*does not compile/);
  });
});

test.skipIf(process.platform === 'win32')('a pool of 1,000 needs few open files', async () => {
  const command =
    'ulimit -n 256; exec "$0" "$1" lab 1 code=solution requests=2000 pool=1000 timeout=60s json';
  const { stdout } = await promisify(execFile)('/bin/sh', ['-c', command, process.execPath, BIN]);
  expect(JSON.parse(stdout).ok).toBe(2000);
});

import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { txlings } from '../../../checks/support/cli.ts';
import { describeServers } from '../../../checks/support/servers.ts';
import { useWorkbench } from '../../authoring/vitest-bench.ts';
import { PUBLISHED } from '../published.ts';
import { compare, markdownOf } from './compare.ts';

const bench = useWorkbench();

const cells = (lines, columns) =>
  lines
    .filter((line) => line.startsWith('|'))
    .map((line) => line.split('|', columns + 1).join('|'));

test("the docs' published and virtual SQLite columns are what the command prints", async () => {
  const rows = [];
  for (const row of PUBLISHED) {
    const record = await bench.lab(row.pattern, 'starter', row.scenario);
    rows.push(compare(row, { virtualSqlite: record, virtualMysql: record, liveMysql: record }));
  }
  const page = readFileSync(new URL('../../../docs/fidelity.md', import.meta.url), 'utf8');
  const table = page.split(/<!-- \/?compare -->/)[1].split(/\r?\n/);
  expect(cells(table, 4)).toEqual(cells(markdownOf(rows), 4));
});

test('a figure that differs or is missing is marked', async () => {
  const row = PUBLISHED.find(({ id }) => id === 'split');
  const good = await bench.lab('split', 'starter');
  const bad = await bench.lab('split', 'starter', { chaos: 'db-fail' });
  const lines = markdownOf([
    compare(row, { virtualSqlite: good, virtualMysql: good, liveMysql: bad }),
  ]);
  expect(lines[2]).toBe('| split | confirmed | 60 | 60 | 60 | 0 (!) |');
  expect(lines[4]).toMatch(
    /^\| {2}\| response p99 \| 3,071 \| 3,0\d\d \| 3,0\d\d \| none \(!\) \|$/,
  );
});

describeServers((db) => {
  const name = db === 'mysql' ? 'Mysql' : 'Postgres';
  test('lab compare runs a row in all three ways', async () => {
    const { code, stdout } = await txlings([
      'lab',
      'compare',
      `db=${db}`,
      'rows=split-ext-fail',
      'json',
    ]);
    const [{ id, figures }, ...others] = JSON.parse(stdout).rows;
    expect([code, id, others]).toEqual([0, 'split-ext-fail', []]);
    expect(figures[0]).toMatchObject({
      published: 0,
      virtualSqlite: 0,
      [`virtual${name}`]: 0,
      [`live${name}`]: 0,
    });
  });
});

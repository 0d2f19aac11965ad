import { formatTable } from '../../report/table.ts';
import { wrap } from '../../report/text.ts';
import { flag, oneOf, parseArguments } from '../../terminal/options.ts';
import { print, printJson } from '../../terminal/output.ts';
import { claimSql, DUE_ROWS, type Effect, tryClaims } from '../demos/claims.ts';

export const summary = 'What FOR UPDATE SKIP LOCKED locks beside its rows (a server)';

export const help = [
  'npm run lab claims    shows whom an open FOR UPDATE SKIP LOCKED makes wait',
  '',
  '  db=mysql|postgres  json',
];

export async function main(args: string[]): Promise<number> {
  const { options } = parseArguments(args, { db: oneOf('mysql', 'postgres'), json: flag }, 0);
  const { withTestbed } = await import('../demos/testbed.ts');
  const effects = await withTestbed(options, tryClaims);
  if (options.json) printJson({ claims: effects });
  else {
    print([
      ...wrap(`An outbox has ${DUE_ROWS} rows due. A relay runs this, and has yet to commit:`),
      '',
      ...claimSql('n')
        .split('\n')
        .map((line) => `  ${line}`),
      '',
      ...wrap('Meanwhile a second relay runs the same, and a checkout inserts a row.'),
      '',
      ...formatEffects(effects),
    ]);
  }
  return 0;
}

function formatEffects(effects: Effect[]): string[] {
  return formatTable(
    [
      { title: 'isolation', align: 'left' },
      { title: 'index on\nstatus, run_at', align: 'left' },
      { title: 'n' },
      { title: 'first\nclaims' },
      { title: 'second\nclaims' },
      { title: 'INSERT', align: 'left' },
    ],
    effects.map(({ isolation, hasIndex, limit, claimed, secondClaimed, insertWaits }) => [
      isolation,
      hasIndex ? 'yes' : 'no',
      ...[limit, claimed, secondClaimed].map(String),
      insertWaits ? 'waits' : 'goes through',
    ]),
  );
}

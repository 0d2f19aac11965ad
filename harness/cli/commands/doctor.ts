import { workspaceRoot } from '../../catalog/catalog.ts';
import { colour, hanging, printable, wrap } from '../../report/text.ts';
import { flag, parseArguments } from '../../terminal/options.ts';
import { print, printJson } from '../../terminal/output.ts';
import { examine, type Finding } from '../../workspace/doctor.ts';

export const help = [
  'npm run doctor [json]    checks Node, SQLite, your files, MySQL and PostgreSQL',
  '',
  'It says how to mend what is broken, and then exits with 2. Servers are optional.',
];

const MARKS = { ready: colour.green('✓'), absent: colour.dim('·'), broken: colour.red('✗') };

export async function main(args: string[]): Promise<number> {
  const { options } = parseArguments(args, { json: flag }, 0);
  const checks = await examine(workspaceRoot());
  const ok = checks.every(({ status }) => status !== 'broken');
  if (options.json) printJson({ ok, checks });
  else {
    const ending = ok
      ? 'Ready. To begin: npm start'
      : `Mend what is marked ${MARKS.broken}, then run this again.`;
    print([...checks.flatMap(formatFinding), '', ending]);
  }
  return ok ? 0 : 2;
}

function formatFinding({ status, message, advice = '' }: Finding): string[] {
  const steps = advice.split('\n').flatMap((line) => (line ? wrap(printable(line), 4) : []));
  return [
    ...hanging(`${MARKS[status]} `, printable(message)),
    ...steps.map((it) => colour.dim(it)),
  ];
}

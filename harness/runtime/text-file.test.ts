import { describe, expect, test } from 'vitest';
import { txlings } from '../../checks/support/cli.ts';
import { crash } from '../../checks/support/crash.ts';
import { describePostgres } from '../../checks/support/servers.ts';
import { scratchWorkspace, shipped } from '../../checks/support/workspace.ts';
import { decodeText } from './text-file.ts';

const inWindows1252 = (text) => Buffer.from(text, 'latin1');
const refusal = (file) => expect.stringMatching(`${file} is not UTF-8.*Windows-1252`);

test.each(['', 'a', '{}', '내 코드', '-- café €\n', `// ${'中文'.repeat(99)}`, "'\ufffd' 🙂"])(
  '%j is read from UTF-8 and UTF-16, with or without a BOM',
  (text) => {
    const saved = [text, `\ufeff${text}`].flatMap((it) => [
      Buffer.from(it),
      Buffer.from(it, 'utf16le'),
      Buffer.from(it, 'utf16le').swap16(),
    ]);
    expect(saved.map((bytes) => decodeText(bytes, 'a.sql'))).toEqual(saved.map(() => text));
  },
);

test.each([
  ['Windows-1252', inWindows1252('café')],
  ['Windows-1252 far from the start', inWindows1252(`${'-- x\n'.repeat(50_000)}é;`)],
  ['UTF-16 that is cut short', Buffer.from('\ufeffcafé', 'utf16le').subarray(0, -1)],
  ['UTF-32', Buffer.from([0xff, 0xfe, 0, 0, 0x61, 0, 0, 0])],
  ['UTF-16 after UTF-8', Buffer.concat([Buffer.from('SELECT 1;'), Buffer.from('a;', 'utf16le')])],
])('%s is refused by name', (_, bytes) => {
  expect(() => decodeText(bytes, 'a.sql')).toThrow(/^a\.sql is not UTF-8.*Windows-1252/);
});

describe('in Windows-1252', () => {
  const run = async (words, cwd) => JSON.parse((await txlings([...words, 'json'], { cwd })).stdout);

  test('an exercise is refused by name, and stays on the list as started', async () => {
    const exercise = inWindows1252(`// café\n${shipped('1', 'solution')}`);
    const cwd = scratchWorkspace({ 'lessons/01-in-transaction/exercise.ts': exercise });
    const verdict = await run(['lesson', '1'], cwd);
    expect([verdict.passed, verdict.checks[0].failure.harm]).toEqual([
      false,
      refusal('exercise.ts'),
    ]);
    expect((await run(['lesson', '1', 'diff', 'yes'], cwd)).error.message).toEqual(
      refusal('exercise.ts'),
    );
    expect((await run(['hand-in', 'name=A'], cwd)).lessons[0].message).toEqual(
      refusal('exercise.ts'),
    );
    expect((await run(['lesson'], cwd)).lessons[0].status).toBe('started');
  });

  describePostgres('in a crash test', () => {
    test.each([
      ['schema.sql', "CREATE TABLE items (name TEXT DEFAULT 'café');"],
      ['server.ts', "console.log('café');"],
      ['a.crash.ts', "export default 'café';"],
    ])('%s is refused by name', async (file, text) => {
      const { code, error } = await crash({ files: { [file]: inWindows1252(text) } });
      expect([code, error.message]).toEqual([2, refusal(file)]);
    });
  });
});

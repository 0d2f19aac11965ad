import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import AdmZip from 'adm-zip';
import { zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { scratchFolder } from '../../checks/support/cli.ts';
import { findLesson } from '../catalog/catalog.ts';
import { formatHandIn } from './hand-in.ts';
import { exercisePath } from './sources.ts';
import { findSubmissions, readSubmission } from './submissions.ts';
import { openZip } from './zip.ts';

const lesson = findLesson('1');
const ONE = exercisePath(lesson);
const handIn = (name = '', text = '// mine') =>
  formatHandIn({ name, sources: new Map([[ONE, text]]) });
/** By another library than the one that reads it. At level 0, a test can change a file's bytes. */
function zip(files, level = 6) {
  const contents = Object.entries(files).map(([path, it]) => [path, Buffer.from(it)]);
  return Buffer.from(zipSync(Object.fromEntries(contents), { level }));
}
function withPassword(path, text) {
  const archive = new AdmZip(zip({ [path]: text }));
  archive.setPassword('secret');
  return archive.toBuffer();
}
function withBadCrc(files) {
  const bytes = zip(files, 0);
  bytes.write('//_', bytes.indexOf('// '));
  return bytes;
}
const nested = (levels) => (levels ? zip({ 'in.zip': nested(levels - 1) }) : handIn());
const inWindows1252 = (text) => Buffer.from(text, 'latin1');
const read = (path) =>
  findSubmissions(path).map((entry) => {
    const { name, sources } = readSubmission(entry, [lesson]);
    return [name, sources.get(ONE)];
  });

test.each([
  ['two folders deep', { 'a/upload/files/x.json': handIn(), 'a/upload/notes.txt': 'hello' }],
  ['renamed', { 'a.hand-in.json.txt': handIn() }],
  ['with no extension', { 'a/attachment': handIn() }],
  ['zipped', { 'a.zip': zip({ 'x.json': handIn(), '__MACOSX/._x.json': handIn('', 'other') }) }],
  ['zipped twice', { 'a.zip': zip({ 'inner.zip': zip({ 'x.json': handIn() }) }) }],
  ['beside its own zip', { 'a/x.json': handIn(), 'a/x.zip': zip({ 'x.json': handIn() }) }],
  ['a checkout nested twice', { [`a/repo-main/repo-main/${ONE}`]: '// mine' }],
  [
    'a checkout zipped by PowerShell',
    { 'a.zip': zip({ [`repo/${ONE}`.replaceAll('/', '\\')]: '// mine' }) },
  ],
])('a submission is found %s', (_, files) => {
  const clutter = { '.DS_Store': '', 'grades.csv': '', 'pages/a.feedback.html': '' };
  expect(read(scratchFolder({ ...files, ...clutter, 'b.json': handIn('B') }))).toEqual([
    ['a', '// mine'],
    ['B', '// mine'],
  ]);
});

test("a course site's zip of the whole class has a row for each learner", () => {
  const folder = scratchFolder({
    'all.zip': zip({
      'Week 1/l10/x.json': handIn(),
      'Week 1/l2/x.zip': zip({ 'x.json': handIn() }),
    }),
  });
  for (const path of [folder, join(folder, 'all.zip')])
    expect(read(path).map(([name]) => name)).toEqual(['l2', 'l10']);
});

test.runIf(process.platform === 'linux')('a name need not be UTF-8', () => {
  const folder = scratchFolder();
  const path = (name) => Buffer.from(join(folder, name), 'latin1');
  writeFileSync(path('Zoë.json'), handIn());
  mkdirSync(path(`René/lessons/${lesson.folder}`), { recursive: true });
  writeFileSync(path(`René/${ONE}`), '// mine');
  expect(read(folder)).toEqual([
    ['Ren\\xe9', '// mine'],
    ['Zo\\xeb', '// mine'],
  ]);
});

test.each([
  [{ 'a.zip': zip({ 'x.json': handIn() }).subarray(0, 60) }, /a\.zip cannot be read/],
  [{ 'a.zip': zip({ 'essay.txt': 'hello' }) }, /neither lessons\/ nor a hand-in/],
  [{ 'a/x.hand-in.json': '' }, /empty/],
  [
    { 'a/1.json': handIn('', '1'), 'a/2.json': handIn('', '2') },
    /several submissions \(1\.json, 2\.json\)/,
  ],
  [{ 'a.zip': zip({ 'x.hand-in.json': ' '.repeat(17 * 2 ** 20) }) }, /over 16 MB/],
  [{ 'a.zip': withBadCrc({ 'x.json': handIn() }) }, /x\.json cannot be read: .*damaged.*CRC/],
  [{ 'a.zip': withPassword('x.json', handIn()) }, /x\.json cannot be read: .*a password/],
  [{ 'a.zip': nested(50) }, /more than 8 folders or zips deep/],
  [{ 'a.zip': zip({ [`${'in/'.repeat(50)}x.json`]: handIn() }) }, /more than 8 folders or zips/],
  [{ 'a/upload': inWindows1252(handIn('René')) }, /upload is not UTF-8.*Windows-1252/],
])('unreadable submission %# says why', (files, reason) => {
  const [entry] = findSubmissions(scratchFolder({ ...files, 'b.json': handIn() }));
  expect(() => readSubmission(entry, [lesson])).toThrow(reason);
});

test('a zipped exercise takes no file from outside its checkout', () => {
  const files = { [`repo/${ONE}`]: "import '../../../outside.ts';", 'outside.ts': '' };
  const [entry] = findSubmissions(scratchFolder({ 'a.zip': zip(files) }));
  const { sources, omitted } = readSubmission(entry, [lesson]);
  expect([...sources.keys()]).toEqual([ONE]);
  expect(omitted).toEqual([{ path: '../outside.ts', reason: 'lies outside the workspace' }]);
});

test.each([
  ['a bad CRC', withBadCrc({ [ONE]: '// mine' }), /damaged.*CRC/],
  ['a password', withPassword(ONE, '// mine'), /a password/],
  ['Windows-1252', zip({ [ONE]: inWindows1252('// café ') }), /not UTF-8.*Windows-1252/],
])('a zipped checkout with %s is left out, with the cause', (_, bytes, reason) => {
  const [entry] = findSubmissions(scratchFolder({ 'a.zip': bytes }));
  expect(readSubmission(entry, [lesson]).omitted).toEqual([
    { path: ONE, reason: expect.stringMatching(reason) },
  ]);
});

test("one bad file in a class's zip costs only its own row", () => {
  const files = { 'a.json': handIn(), 'b.json': inWindows1252(handIn('Zoë')), 'c.json': handIn() };
  const wrapped = Object.entries(files).map(([name, it]) => [`Week 1/${name}`, it]);
  const folder = scratchFolder({ 'all.zip': withBadCrc(Object.fromEntries(wrapped)) });
  const [a, b, c] = findSubmissions(folder).map((it) => () => readSubmission(it, [lesson]).name);
  expect(a).toThrow('CRC');
  expect(b).toThrow('Windows-1252');
  expect(c()).toBe('c');
});

test("a zip's directory is read once, however many files are read from it", () => {
  const files = Object.fromEntries(Array.from({ length: 3000 }, (_, n) => [`${n}.txt`, `${n}`]));
  const bytes = zip(files);
  const folder = openZip('all.zip', bytes);
  const directory = bytes.indexOf('PK\x01\x02');
  // With the signature of its first entry gone, nothing could read the directory again.
  bytes.fill(0, directory, directory + 4);
  const texts = folder.children().map((it) => [it.name, it.read().toString()]);
  expect(Object.fromEntries(texts)).toEqual(files);
});

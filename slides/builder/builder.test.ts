import { readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { scratchFolder, txlings } from '../../checks/support/cli.ts';
import { buildSite, writeSite } from './build.ts';
import { deckFiles } from './deck.ts';
import { regionOf } from './regions.ts';
import { serve } from './serve.ts';
import { parseDeck } from './source.ts';
import { useRuns } from './testing.ts';

const runs = useRuns();

function decksWith(text) {
  return join(scratchFolder({ 'slides/01-try.md': text }), 'slides');
}

async function built(text) {
  return (await buildSite(deckFiles(decksWith(text)), runs())).get('01-try.html');
}

describe('a deck', () => {
  test.each([
    ['::code 1 placeOrdr', /no region "placeOrdr"\. Did you mean "placeOrder"/],
    ['::code 1 placeOrder mark=refund', /No line of this region holds "refund"/],
    ['::code 1 file=gone.ts', /There is no gone\.ts/],
    ['::lanse 1', /Did you mean "lanes"/],
    ['::lanes 1 pol=5', /Did you mean "pool"/],
    ['::lanes 1\nprose', /leave a blank one/],
    ['It is {{ 1 | okay }}', /Unknown figure "okay"/],
    ['{{ 1 chaos=db-fail | response.p99 }}', /This run has no response\.p99/],
    ['::sequence 1 schedule=once+refuse:payments.charge:2', /never struck/],
    ['::figures 1 show="ok', /never closed/],
    ['::published nowhere', /Unknown published run/],
    ['![a](https://example.invalid/a.png)', /no image files/],
  ])('fails with its name and line at %j', async (line, cause) => {
    const { message } = await built(`# Title\n\n---\n\n${line}\n`).catch((error) => error);
    expect(message).toMatch(/^slides\/01-try\.md:5: /);
    expect(message).toMatch(cause);
  });

  test('has every broken slide named at once, down to the line under a directive', async () => {
    const deck = '::nothing\n---\n# Fine\n---\n::diagram\na | b\na -> c\n';
    await expect(built(deck)).rejects.toThrow(/:1: Unknown directive.*\n.*:7: There is no box "c"/);
  });

  test('takes its figures from runs, and its code from the file', async () => {
    const html = await built(
      '{{ 1 pool=7 | ok }} of {{ 1 pool=7 code=solution | ok }}\n\n::code 1 placeOrder mark=payments.charge',
    );
    const starter = readFileSync(
      new URL('../../checks/01-in-transaction/starter.ts', import.meta.url),
      'utf8',
    );
    const line = starter.split('\n').findIndex((it) => it.includes('payments.charge(')) + 1;
    expect(html).toContain('<p>7 of 60</p>');
    expect(html.match(/data-line="\d+" data-marked/g)).toEqual([`data-line="${line}" data-marked`]);
  });

  test('keeps text as text', async () => {
    const tag = '<img/src=x>';
    const places = [
      `# ${tag}`,
      tag,
      `\`\`\`sql\nSELECT '${tag}'\n\`\`\``,
      `::diagram\n${tag} / ${tag} | b\n${tag} -> b: ${tag}`,
      `::table 1 show=ok:${tag}\n${tag}: pool=7`,
      `::bars 1 show=ok:${tag}\n${tag}: pool=7`,
      `::figures 1 pool=7 show=ok:${tag}`,
      `Notes: 1 min. ${tag}`,
    ];
    for (const place of places) {
      const html = await built(place);
      expect(html, place).not.toContain('<img');
      expect(html, place).toMatch(/&(?:lt|#x3C);img\/src=x/);
    }
  });

  test('draws the same transactions when their COMMITs are hidden', async () => {
    const heights = async (hide) => {
      const html = await built(`::sequence 4 code=solution requests=1 ${hide}`);
      return [...html.matchAll(/class="transaction"[^>]* height="([\d.]+)"/g)].map(([, it]) =>
        Number(it),
      );
    };
    const [whole, hidden] = [await heights(''), await heights('hide=COMMIT')];
    const row = 30;
    expect(whole).toHaveLength(3);
    expect(hidden).toEqual(whole.map((height) => height - row));
  });

  test('reads the same with CRLF, a BOM, or indents that a formatter would strip', () => {
    const deck =
      '::diagram\na | b\n\nprose\n```\n---\n::lanes\n```\nNotes: 1.5 min. Say\n---\n# Two';
    const slides = parseDeck(deck);
    expect(slides.map(({ blocks, minutes }) => [blocks.map(({ type }) => type), minutes])).toEqual([
      [['directive', 'prose'], 1.5],
      [['prose'], undefined],
    ]);
    expect(parseDeck(`\uFEFF${deck.replace('a |', '  a |').replaceAll('\n', '\r\n')}`)).toEqual(
      slides,
    );
  });
});

test('a region is found by the parser, and an ambiguous one is refused', () => {
  const text = "function a() {\n  const b = '}';\n}\nfunction c() {\n  const b = 2;\n}";
  const numbers = (name) => regionOf(text, name).map(({ number }) => number);
  expect([numbers('a'), numbers('c.b')]).toEqual([[1, 2, 3], [5]]);
  expect(() => numbers('b')).toThrow('"b" names several regions: a.b, c.b.');
});

describe('a build', () => {
  const site = (files) => new Map(Object.entries(files));
  const contentsOf = (folder) =>
    Object.fromEntries(
      readdirSync(folder)
        .filter((name) => !name.startsWith('.'))
        .map((name) => [name, readFileSync(join(folder, name), 'utf8')]),
    );

  test('replaces the last build and nothing else', () => {
    const folder = scratchFolder({ 'mine.html': 'mine' });
    writeSite(site({ 'index.html': 'first', 'old.html': 'first' }), folder);
    writeSite(site({ 'index.html': 'second' }), folder);
    expect(contentsOf(folder)).toEqual({ 'index.html': 'second', 'mine.html': 'mine' });
  });

  test("writes nothing if one of its names is somebody else's file", () => {
    const folder = scratchFolder({ 'index.html': 'mine' });
    expect(() => writeSite(site({ 'a.html': '', 'index.html': '' }), folder)).toThrow(
      /not from a build/,
    );
    expect(() => writeSite(site({}), join(folder, 'index.html'))).toThrow(/is a file/);
    expect(contentsOf(folder)).toEqual({ 'index.html': 'mine' });
  });

  test('goes where the command was typed', async () => {
    const cwd = scratchFolder();
    const { code } = await txlings(['slides', 'build', 'opening', 'to=my talk'], { cwd });
    expect(code).toBe(0);
    expect(contentsOf(join(cwd, 'my talk'))['index.html']).toContain('href="00-opening.html"');
  });
});

describe('the server', () => {
  async function serving(text) {
    const folder = decksWith(text);
    const errors = [];
    const server = await serve({ folder, runs: runs(), port: 0, onError: (it) => errors.push(it) });
    onTestFinished(() => server.close());
    return { folder, errors, url: server.url, get: (name) => fetch(server.url + name) };
  }

  test('is on loopback, serves only the site, and says when its port is taken', async () => {
    const { folder, url, get } = await serving('# One');
    expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/$/);
    expect(await (await get('')).text()).toContain('<a href="01-try.html">One</a>');
    for (const name of ['01-try.md', '..%2Fslides%2F01-try.md'])
      expect((await get(name)).status).toBe(404);
    const port = Number(new URL(url).port);
    await expect(serve({ folder, runs: runs(), port })).rejects.toThrow(
      /Choose another with port=/,
    );
  });

  test('shows a mistake, and announces the save by rename that mends it', async () => {
    const { folder, errors, get } = await serving('# One\n\n::code 1 gone');
    const broken = await get('01-try.html');
    expect([broken.status, await broken.text()]).toEqual([
      500,
      expect.stringMatching(/01-try\.md:3.*EventSource/s),
    ]);
    expect(errors).toEqual([expect.stringContaining('There is no region "gone"')]);

    const saves = (await get('saves')).body.getReader();
    writeFileSync(join(folder, '..', 'draft'), '# Mended');
    renameSync(join(folder, '..', 'draft'), join(folder, '01-try.md'));
    expect(Buffer.from((await saves.read()).value).toString()).toContain('data: saved');
    expect(await (await get('01-try.html')).text()).toContain('<h1>Mended</h1>');
  });
});

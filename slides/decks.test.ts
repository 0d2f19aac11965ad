import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, onTestFinished, test } from 'vitest';
import { lacksChromium, useChromium } from '../checks/support/chromium.ts';
import { scratchFolder } from '../checks/support/cli.ts';
import { lessonNames } from '../harness/catalog/catalog.ts';
import { buildSite, writeSite } from './builder/build.ts';
import { chooseDeck, deckFiles, headingOf, renderDeck } from './builder/deck.ts';
import { inspectDeck, printDeck } from './builder/inspect.ts';
import { serve } from './builder/serve.ts';
import { STAGES } from './builder/slide.ts';
import { useRuns } from './builder/testing.ts';

const runs = useRuns();
const decks = deckFiles();

test.each(lessonNames().filter(({ number }) => number < 50))(
  'lesson $number has a deck with the five stages',
  ({ root, folder }) => {
    const text = readFileSync(join(root, 'slides', `${folder}.md`), 'utf8');
    expect([...new Set(text.match(/(?<=^::stage )\w+/gm))]).toEqual(STAGES);
  },
);

// Without Chromium, this still finds a deck that has drifted from the code.
test.each(decks)('$name builds, with minutes on every slide', async (deck) => {
  const slides = await renderDeck(deck, runs());
  expect(slides.length).toBeGreaterThan(1);
  expect(slides.filter(({ minutes }) => !minutes).map(({ line }) => line)).toEqual([]);
});

describe.skipIf(lacksChromium('the slides in a browser'))('in Chromium', () => {
  const open = useChromium();

  async function urlOf(deck) {
    const folder = scratchFolder();
    writeSite(await buildSite([deck], runs()), folder);
    return pathToFileURL(join(folder, `${deck.name}.html`)).href;
  }

  const decksWith = (text) => join(scratchFolder({ 'slides/01-try.md': text }), 'slides');

  /** The fonts that Chromium set the text under a selector in. */
  async function fontsIn(page, selector = 'section.present .frame') {
    const session = await page.context().newCDPSession(page);
    await session.send('DOM.enable');
    await session.send('CSS.enable');
    const { root } = await session.send('DOM.getDocument');
    const { nodeIds } = await session.send('DOM.querySelectorAll', {
      nodeId: root.nodeId,
      selector: `${selector} *`,
    });
    const used = await Promise.all(
      nodeIds.map((nodeId) => session.send('CSS.getPlatformFontsForNode', { nodeId })),
    );
    await session.detach();
    const names = used
      .flatMap(({ fonts }) => fonts)
      .map(({ isCustomFont, familyName }) => (isCustomFont ? 'shipped' : familyName));
    return [...new Set(names)];
  }

  test.each(decks)('every slide of $name fits, in shipped fonts, with no error', async (deck) => {
    const { page, complaints } = await open(await urlOf(deck));
    const fonts = [];
    const faults = await inspectDeck(page, deck, async () => void fonts.push(await fontsIn(page)));
    expect([...faults, ...complaints]).toEqual([]);
    expect(fonts).toEqual(Array(headingOf(deck).slides).fill(['shipped']));
  });

  test('a served deck and the index have the fonts too, with arrows, ticks and boxes', async () => {
    const signs = 'Łódź Ω я → ⇒ ↯ ≠ ≤ ✓ ✗ ┌─┐ ● ▲';
    const folder = decksWith(`## ${signs}\n\n${signs} *${signs}* \`${signs}\``);
    const server = await serve({ folder, runs: runs(), port: 0, onError: expect.fail });
    onTestFinished(() => server.close());
    const { page } = await open(server.url);
    await page.evaluate('document.fonts.ready');
    expect(await fontsIn(page, 'main')).toEqual(['shipped']);
    await page.goto(`${server.url}01-try.html`);
    await page.waitForSelector('.reveal.ready');
    expect(await fontsIn(page)).toEqual(['shipped']);
    await page.addStyleTag({ content: 'h2 { font-family: serif }' });
    expect(await fontsIn(page)).not.toEqual(['shipped']);
  });

  test('a word whose box is higher than its line does not make a slide too tall', async () => {
    const [deck] = deckFiles(decksWith('## Call `once`\n\nNotes: 1 min. Say.\n'));
    const { page } = await open(await urlOf(deck));
    await page.addStyleTag({ content: '.frame h2 code { padding: 20px }' });
    expect(await inspectDeck(page, deck)).toEqual([]);
  });

  test('the inspection finds what it is meant to', async () => {
    const notes = '\n\nNotes: 1 min. Say.\n';
    const slides = [
      `::reveal\n\n${'- item\n'.repeat(20)}${notes}`,
      'w'.repeat(200) + notes,
      '# Mute\n',
    ];
    const [deck] = deckFiles(decksWith(slides.join('---\n')));
    const { page, complaints } = await open(await urlOf(deck));
    expect(await inspectDeck(page, deck)).toEqual([
      'slides/01-try.md:1: slide 1: too tall',
      expect.stringContaining('slide 2: too wide'),
      expect.stringContaining('slide 3: needs notes'),
    ]);
    // The request is stopped inside the browser.
    await page.evaluate(() => fetch('https://example.invalid/').catch(() => console.error('no')));
    expect(complaints).toEqual(
      expect.arrayContaining(['outside request: https://example.invalid/', 'console: no']),
    );
  });

  test('the speaker view opens on the current slide, with its notes', async () => {
    const slides = ['One', 'Two', 'Three'].map((it) => `# ${it}\n\nNotes: 1 min. Say ${it}.\n`);
    const [deck] = deckFiles(decksWith(slides.join('---\n')));
    const { page } = await open(await urlOf(deck));
    await page.waitForSelector('.reveal.ready');
    await page.evaluate('Reveal.slide(2)');
    const [speaker] = await Promise.all([page.waitForEvent('popup'), page.keyboard.press('s')]);
    const shown = speaker.frameLocator('#current-slide iframe').locator('.ready .present h1');
    expect(await shown.textContent()).toBe('Three');
    // The notes come in a message of their own, which may be later than the slide.
    const notes = speaker.locator('.speaker-controls-notes', { hasText: 'Say' });
    expect(await notes.textContent()).toContain('Say Three.');
  });

  test('the speaker view follows into the next deck', async () => {
    const deck = (...titles) =>
      titles.map((it) => `# ${it}\n\nNotes: 1 min. Say ${it}.\n`).join('---\n');
    const files = { 'slides/01-a.md': deck('Old'), 'slides/02-b.md': deck('One', 'Two', 'Three') };
    const folder = join(scratchFolder(files), 'slides');
    const server = await serve({ folder, runs: runs(), port: 0, onError: expect.fail });
    onTestFinished(() => server.close());
    const { page } = await open(`${server.url}reveal-license.txt`);
    await page.goto(`${server.url}01-a.html`);
    await page.waitForSelector('.reveal.ready');
    const [speaker] = await Promise.all([page.waitForEvent('popup'), page.keyboard.press('s')]);
    const shows = (title) =>
      speaker
        .frameLocator('#current-slide iframe')
        .locator('.ready .present h1', { hasText: title });
    await shows('Old').waitFor();
    await speaker.keyboard.press('d');
    await shows('One').waitFor();
    await page.evaluate('Reveal.slide(2)');
    await shows('Three').waitFor();
    const notes = speaker.locator('.speaker-controls-notes', { hasText: 'Three' });
    expect(await notes.textContent()).toContain('Say Three.');
  });

  test('a deck still answers to its name from before it was renumbered', () => {
    expect(chooseDeck('11-two-phase', decks).name).toBe('90-two-phase');
  });

  test('a deck prints to a PDF with one page a slide', async () => {
    const deck = chooseDeck('opening', decks);
    const url = await urlOf(deck);
    const pdf = (await printDeck((await open(url)).page, url)).toString('latin1');
    expect(pdf.match(/\/Type \/Page\b/g)).toHaveLength(headingOf(deck).slides);
    const fonts = new Set(pdf.match(/(?<=\/BaseFont \/\w+\+)[A-Za-z]+/g));
    expect([...fonts].sort()).toEqual(['DejaVuSans', 'DejaVuSansMono', 'Inter']);
  });

  test('a served deck reloads at a save, and stays on its slide', async () => {
    const folder = decksWith('# One\n---\n# Two');
    const server = await serve({ folder, runs: runs(), port: 0, onError: expect.fail });
    onTestFinished(() => server.close());
    const { page } = await open(`${server.url}reveal-license.txt`);
    await Promise.all([page.waitForResponse('**/saves'), page.goto(`${server.url}01-try.html#/1`)]);
    writeFileSync(join(folder, '01-try.md'), '# One\n---\n# Saved');
    await page.waitForSelector('section.present h1:text("Saved")');
    expect(page.url()).toMatch(/#\/1$/);
  });
});

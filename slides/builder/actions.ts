import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { plural } from '../../harness/analysis/format.ts';
import { workspaceRoot } from '../../harness/catalog/catalog.ts';
import { colour, printable, wrap } from '../../harness/report/text.ts';
import { withCleanup } from '../../harness/terminal/cleanup.ts';
import { typedIn } from '../../harness/terminal/lesson-choice.ts';
import { print } from '../../harness/terminal/output.ts';
import { buildSite, type Site, writeSite } from './build.ts';
import { launchChromium, openPage } from './chromium.ts';
import type { DeckFile } from './deck.ts';
import { contactSheets, inspectDeck, printDeck } from './inspect.ts';
import type { Runs } from './runs.ts';
import { serve } from './serve.ts';

const DEFAULT_PORT = 4848;

export async function serveDecks(
  runs: Runs,
  deck: DeckFile | undefined,
  port = DEFAULT_PORT,
): Promise<never> {
  const onError = (message: string): void => print(complaints(message.split('\n')));
  const { url } = await serve({ runs, port, onError });
  print([
    `Slides: ${colour.bold(url + (deck ? `${deck.name}.html` : ''))}`,
    'In a deck, S opens the speaker notes. A save reloads the page. Ctrl-C stops.',
  ]);
  return new Promise(() => {});
}

export async function buildDecks(
  runs: Runs,
  decks: DeckFile[],
  { to, pdf }: { to?: string; pdf?: boolean },
): Promise<number> {
  const folder = to ? resolve(typedIn(), to) : join(workspaceRoot(), '.txlings', 'slides');
  const site = await buildSite(decks, runs);
  writeSite(site, folder);
  if (pdf) {
    await withCleanup(launchChromium(), async (browser) => {
      const page = await browser.newPage();
      for (const deck of decks)
        site.set(`${deck.name}.pdf`, await printDeck(page, urlOf(folder, deck)));
    });
    writeSite(site, folder);
  }
  print([
    `Built ${plural(decks.length, 'deck')}${pdf ? ', with PDFs' : ''}. Open:`,
    printable(join(folder, 'index.html')),
  ]);
  return 0;
}

export async function checkDecks(runs: Runs, decks: DeckFile[]): Promise<number> {
  const sites = new Map<DeckFile, Site>();
  for (const deck of decks) sites.set(deck, await buildSite([deck], runs));
  return withCleanup(launchChromium(), async (browser) => {
    let code = 0;
    for (const [deck, site] of sites) {
      const folder = join(workspaceRoot(), '.txlings', 'shots', deck.name);
      writeSite(site, folder);
      const opened = await openPage(browser, urlOf(folder, deck));
      const shots: Buffer[] = [];
      const faults = await inspectDeck(opened.page, deck, async () => {
        shots.push(await opened.page.screenshot());
      });
      faults.push(...opened.complaints);
      const sheets = await contactSheets(opened.page, shots);
      await opened.page.close();
      for (const [index, shot] of shots.entries()) site.set(`slide-${index + 1}.png`, shot);
      for (const [index, sheet] of sheets.entries()) site.set(`sheet-${index + 1}.png`, sheet);
      writeSite(site, folder);
      if (faults.length > 0) code = 1;
      print([
        `${faults.length > 0 ? colour.red('✗') : colour.green('✓')} ${deck.name}: ${plural(shots.length, 'slide')}`,
        ...complaints(faults),
        `  slide-N.png and sheet-N.png in ${printable(folder)}`,
      ]);
    }
    return code;
  });
}

function urlOf(folder: string, { name }: DeckFile): string {
  return pathToFileURL(join(folder, `${name}.html`)).href;
}

function complaints(lines: string[]): string[] {
  return lines.flatMap((line) => wrap(colour.red(printable(line)), 2));
}

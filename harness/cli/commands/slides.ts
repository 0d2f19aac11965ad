import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Site } from '../../../slides/builder/build.ts';
import type { DeckFile } from '../../../slides/builder/deck.ts';
import type { Runs } from '../../../slides/builder/runs.ts';
import { plural } from '../../analysis/format.ts';
import { withCleanup, withWorkbench } from '../../command/cleanup.ts';
import { flag, integer, parseArguments, text } from '../../command/options.ts';
import { print } from '../../command/output.ts';
import { typedIn } from '../../command/workspace.ts';
import { workspaceRoot } from '../../lesson/catalog.ts';
import { colour, printable, wrap } from '../../report/text.ts';
import { WorkerRunner } from '../../search/workers.ts';

export const help = [
  'npm run slides [DECK] [port=N]              serve them; reload at a save',
  'npm run slides build [DECK] [to=DIR] [pdf]  write a static folder',
  'npm run slides check [DECK]                 find overflow; take screenshots',
  '',
  'A deck answers to its number or name. pdf and check need Chromium.',
  'To write a deck: docs/slides.md',
];

const DEFAULT_PORT = 4848;
const ACTIONS = {
  serve: { port: integer(0, 65_535) },
  build: { to: text, pdf: flag },
  check: {},
};

export async function main(args: string[]): Promise<number> {
  const named = Object.keys(ACTIONS).find((name) => name === args[0]?.toLowerCase());
  const action = (named ?? 'serve') as keyof typeof ACTIONS;
  const spec = ACTIONS[action] as typeof ACTIONS.serve & typeof ACTIONS.build;
  const { words, options } = parseArguments(args.slice(named ? 1 : 0), spec, 1);
  const { chooseDeck, deckFiles } = await import('../../../slides/builder/deck.ts');
  const { Runs } = await import('../../../slides/builder/runs.ts');
  const chosen = words.map((word) => chooseDeck(word, deckFiles()));
  const decks = chosen.length > 0 ? chosen : deckFiles();
  return withWorkbench({ runner: new WorkerRunner(1) }, (workbench) => {
    const runs = new Runs(workbench);
    if (action === 'serve') return serveDecks(runs, chosen[0], options.port);
    return action === 'build' ? buildDecks(runs, decks, options) : checkDecks(runs, decks);
  });
}

async function serveDecks(
  runs: Runs,
  deck: DeckFile | undefined,
  port = DEFAULT_PORT,
): Promise<never> {
  const { serve } = await import('../../../slides/builder/serve.ts');
  const onError = (message: string): void => print(complaints(message.split('\n')));
  const { url } = await serve({ runs, port, onError });
  print([
    `Slides: ${colour.bold(url + (deck ? `${deck.name}.html` : ''))}`,
    'In a deck, S opens the speaker notes. A save reloads the page. Ctrl-C stops.',
  ]);
  return new Promise(() => {});
}

async function buildDecks(
  runs: Runs,
  decks: DeckFile[],
  { to, pdf }: { to?: string; pdf?: boolean },
): Promise<number> {
  const { buildSite, writeSite } = await import('../../../slides/builder/build.ts');
  const folder = to ? resolve(typedIn(), to) : join(workspaceRoot(), '.txlings', 'slides');
  const site = await buildSite(decks, runs);
  writeSite(site, folder);
  if (pdf) {
    const { launchChromium } = await import('../../../slides/builder/chromium.ts');
    const { printDeck } = await import('../../../slides/builder/inspect.ts');
    await withCleanup(launchChromium(), async (browser) => {
      const page = await browser.newPage();
      for (const deck of decks)
        site.set(`${deck.name}.pdf`, await printDeck(page, urlOf(folder, deck)));
    });
    writeSite(site, folder);
  }
  print([
    `Built ${plural(decks.length, 'deck')}${pdf ? ', with PDFs' : ''}. Open:`,
    join(folder, 'index.html'),
  ]);
  return 0;
}

async function checkDecks(runs: Runs, decks: DeckFile[]): Promise<number> {
  const { buildSite, writeSite } = await import('../../../slides/builder/build.ts');
  const { launchChromium, openPage } = await import('../../../slides/builder/chromium.ts');
  const { contactSheets, inspectDeck } = await import('../../../slides/builder/inspect.ts');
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
        `  slide-N.png and sheet-N.png in ${folder}`,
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

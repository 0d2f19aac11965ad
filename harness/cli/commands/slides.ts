import { WorkerRunner } from '../../runner/workers.ts';
import { withWorkbench } from '../../terminal/cleanup.ts';
import { flag, integer, parseArguments, text } from '../../terminal/options.ts';

export const help = [
  'npm run slides [DECK] [port=N]              serve them; reload at a save',
  'npm run slides build [DECK] [to=DIR] [pdf]  write a static folder',
  'npm run slides check [DECK]                 find overflow; take screenshots',
  '',
  'A deck answers to its number or name. pdf and check need Chromium.',
  'To write a deck: docs/slides.md',
];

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
  const { serveDecks, buildDecks, checkDecks } = await import('../../../slides/builder/actions.ts');
  const chosen = words.map((word) => chooseDeck(word, deckFiles()));
  const decks = chosen.length > 0 ? chosen : deckFiles();
  return withWorkbench({ runner: new WorkerRunner(1) }, (workbench) => {
    const runs = new Runs(workbench);
    if (action === 'serve') return serveDecks(runs, chosen[0], options.port);
    return action === 'build' ? buildDecks(runs, decks, options) : checkDecks(runs, decks);
  });
}

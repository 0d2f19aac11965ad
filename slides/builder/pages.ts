import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { plural } from '../../harness/analysis/format.ts';
import { type Content, markup } from '../../harness/report/drawings/markup.ts';
import type { DeckHeading } from './deck.ts';
import { fontFiles } from './fonts.ts';
import { type Slide, STAGES } from './slide.ts';

/** The files that every page uses, by their names in a site. */
export function assets(): Map<string, string | Buffer> {
  const reveal = dirname(createRequire(import.meta.url).resolve('reveal.js'));
  const read = (path: string | URL): string => readFileSync(path, 'utf8');
  const own = (path: string): string => read(new URL(path, import.meta.url));
  return new Map([
    ...fontFiles(),
    ['reveal.css', read(join(reveal, 'reveal.css'))],
    ['reveal.js', read(join(reveal, 'reveal.js'))],
    ['notes.js', read(join(reveal, 'plugin', 'notes.js'))],
    ['reveal-license.txt', read(join(reveal, '..', 'LICENSE'))],
    ['slides.css', own('../../harness/report/drawings/theme.css') + own('slides.css')],
    ['slides.js', own('slides.js')],
  ]);
}

function page(title: string, body: Content): string {
  return markup`<!doctype html>
<html lang="en" data-theme="light">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="reveal.css">
<link rel="stylesheet" href="fonts.css">
<link rel="stylesheet" href="slides.css">
</head>
<body>
${body}
</body>
</html>
`.text;
}

export function deckPage(
  { name, title }: DeckHeading,
  slides: Slide[],
  next?: DeckHeading,
): string {
  let stage: Slide['stage'];
  const sections = slides.map((slide, index) => {
    stage = slide.stage ?? stage;
    const stages =
      stage && STAGES.map((it) => markup`<span class="${it === stage && 'current'}">${it}</span>`);
    const timing = slide.minutes && markup`data-timing="${slide.minutes * 60}"`;
    const onward =
      next &&
      index === slides.length - 1 &&
      markup`<a id="next-deck" href="${next.name}.html">Next deck (D): ${next.title}</a>`;
    return markup`<section data-line="${slide.line}" ${timing || ''}><div class="frame"><div class="content">${slide.body}</div>
<footer><a href="index.html">txlings</a><span>${name}</span>${onward}<span class="stages">${stages}</span><span>${index + 1}</span></footer></div>
<aside class="notes">${slide.notes}</aside></section>\n`;
  });
  return page(
    title,
    markup`<div class="reveal"><div class="slides">\n${sections}</div></div>
<script src="reveal.js"></script><script src="notes.js"></script><script src="slides.js"></script>`,
  );
}

export function indexPage(decks: DeckHeading[]): string {
  const rows = decks.map(({ name, title, slides, minutes }) => {
    return markup`<tr><td class="number">${Number.parseInt(name, 10)}</td><td><a href="${name}.html">${title}</a></td><td class="number">${plural(slides, 'slide')}</td><td class="number">about ${Math.round(minutes)} min</td><td><a href="${name}.html?print-pdf">print</a></td></tr>`;
  });
  return page(
    'txlings slides',
    markup`<main class="plain"><h1>txlings</h1><p>What happens between a database commit and a call to another system?</p>
<table class="facts"><tbody>${rows}</tbody></table>
<p>In a deck: <kbd>→</kbd> next, <kbd>S</kbd> speaker notes, <kbd>D</kbd> next deck, <kbd>F</kbd> full screen, <kbd>T</kbd> light or dark, <kbd>Esc</kbd> overview.</p></main>`,
  );
}

export function errorPage(message: string): string {
  const body = markup`<main class="plain"><h1>This deck does not build</h1><pre>${message}</pre><p>This page reloads at your next save.</p></main>`;
  return page('This deck does not build', body);
}

import markdownIt from 'markdown-it';
import { Markup, markup } from '../../harness/report/drawings/markup.ts';
import { oneOf, parseArguments, suggest } from '../../harness/terminal/options.ts';
import { code } from './directives/code.ts';
import { diagram } from './directives/diagram.ts';
import { type Call, type Directive, refuseBody } from './directives/directive.ts';
import { credit, figures, outcomes, published, table } from './directives/numbers.ts';
import { bars, chart, lanes, latency, sequence, sweep } from './directives/pictures.ts';
import { storm } from './directives/storm.ts';
import { withFigures } from './figures.ts';
import { highlight } from './highlight.ts';
import type { Runs } from './runs.ts';
import { atLine, type DirectiveBlock, type Line, type SlideSource, wordsOf } from './source.ts';

export const STAGES = ['predict', 'run', 'explain', 'exercise', 'debrief'] as const;

export interface Slide {
  line: number;
  stage?: (typeof STAGES)[number];
  body: Markup;
  notes: Markup;
  minutes?: number;
}

const DIRECTIVES: Record<string, Directive> = {
  bars,
  chart,
  code,
  credit,
  diagram,
  figures,
  lanes,
  latency,
  outcomes,
  published,
  sequence,
  storm,
  sweep,
  table,
};
const LAYOUT = ['stage', 'left', 'right', 'below', 'reveal'];
const WIDTHS = { whole: 800, column: 390 };

const markdown = markdownIt({ typographer: true }).disable('replacements');
markdown.renderer.rules.table_open = (): string => '<table class="facts">';
markdown.renderer.rules.fence = (tokens, index): string => tokens[index]?.content ?? '';

export async function renderSlide(
  { line, blocks, notes, minutes }: SlideSource,
  runs: Runs,
): Promise<Slide> {
  const areas: Record<'above' | 'left' | 'right' | 'below', Markup[]> = {
    above: [],
    left: [],
    right: [],
    below: [],
  };
  let area: keyof typeof areas = 'above';
  let stage: Slide['stage'];
  let step = 0;

  async function follow({ name, line, body }: DirectiveBlock): Promise<Markup | undefined> {
    const call: Call = {
      args: wordsOf(await withFigures(line.text, runs)),
      body: await filledIn(body, runs),
      runs,
      width: area === 'left' || area === 'right' ? WIDTHS.column : WIDTHS.whole,
    };
    if (Object.hasOwn(DIRECTIVES, name)) return DIRECTIVES[name]?.(call);
    if (!LAYOUT.includes(name)) {
      const names = [...Object.keys(DIRECTIVES), ...LAYOUT];
      throw new Error(
        `Unknown directive "${name}".${suggest(name, names)} Directives: ${names.join(', ')}.`,
      );
    }
    refuseBody(call);
    const { words } = parseArguments(call.args, {}, name === 'stage' ? 1 : 0);
    if (name === 'stage') stage = oneOf(...STAGES)(words[0], 'stage');
    else if (name === 'reveal') step++;
    else area = name as typeof area;
    return undefined;
  }

  for (const block of blocks) {
    const part =
      block.type === 'prose'
        ? await prose(block.lines, runs)
        : await atLine(block.line.number, () => follow(block));
    if (!part) continue;
    areas[area].push(
      step ? markup`<div class="fragment" data-fragment-index="${step}">${part}</div>` : part,
    );
  }

  const { above, left, right, below } = areas;
  const columns =
    left.length + right.length > 0 &&
    markup`<div class="columns"><div>${left}</div><div>${right}</div></div>`;
  return {
    line,
    stage,
    minutes,
    body: markup`${above}${columns}${below}`,
    notes: await prose(notes, runs),
  };
}

async function filledIn(lines: Line[], runs: Runs): Promise<Line[]> {
  const filled: Line[] = [];
  for (const { number, text } of lines) {
    filled.push({ number, text: await atLine(number, () => withFigures(text, runs)) });
  }
  return filled;
}

async function prose(lines: Line[], runs: Runs): Promise<Markup> {
  const text = (await filledIn(lines, runs)).map((line) => line.text).join('\n');
  const tokens = markdown.parse(text, {});
  for (const token of tokens) {
    await atLine((lines[0]?.number ?? 0) + (token.map?.[0] ?? 0), async () => {
      if (token.type === 'fence') {
        token.content = (await highlight(token.content.trimEnd(), token.info.trim())).text;
      } else if (token.type === 'inline' && /^::\w/m.test(token.content)) {
        throw new Error('A directive starts at the left edge, and before the notes.');
      } else if (token.children?.some(({ type }) => type === 'image')) {
        throw new Error('Decks hold no image files. Draw it with ::diagram.');
      }
    });
  }
  return new Markup(markdown.renderer.render(tokens, markdown.options, {}));
}

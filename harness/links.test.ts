import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import MarkdownIt from 'markdown-it';
import { expect, test } from 'vitest';
import { PACKAGE_ROOT } from './runtime/public-modules.ts';

const parser = new MarkdownIt();

const pages = ['docs', 'lessons', 'slides', 'solutions']
  .flatMap((folder) =>
    readdirSync(join(PACKAGE_ROOT, folder), { recursive: true }).map((it) => join(folder, it)),
  )
  .filter((path) => path.endsWith('.md'));

const tokensOf = (path) => parser.parse(readFileSync(join(PACKAGE_ROOT, path), 'utf8'), {});

/** As GitHub makes them from headings. */
function anchorsOf(path) {
  return tokensOf(path)
    .filter((_, index, tokens) => tokens[index - 1]?.type === 'heading_open')
    .map(({ children }) => children.map(({ content }) => content).join(''))
    .map((title) => title.toLowerCase().replace(/[^\p{L}\p{N} _-]/gu, ''))
    .map((title) => title.replaceAll(' ', '-'));
}

function resolves(link, page) {
  const [file, anchor] = decodeURI(link).split('#');
  const target = file ? join(dirname(page), file) : page;
  return existsSync(join(PACKAGE_ROOT, target)) && (!anchor || anchorsOf(target).includes(anchor));
}

test('every relative link and anchor in the Markdown files resolves', () => {
  const links = ['README.md', ...pages].flatMap((page) =>
    tokensOf(page)
      .flatMap(({ children }) => children ?? [])
      .flatMap((token) => token.attrGet('href') ?? token.attrGet('src') ?? [])
      .filter((link) => !/^[a-z]+:/.test(link))
      .map((link) => ({ page, link })),
  );
  expect(links.some(({ link }) => link.includes('#'))).toBe(true);
  expect(links.filter(({ link, page }) => !resolves(link, page))).toEqual([]);
});

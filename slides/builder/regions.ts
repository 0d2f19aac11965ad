import ts from 'typescript';
import { suggest } from '../../harness/terminal/options.ts';
import type { Line } from './source.ts';

export interface Narrowing {
  /** Text in the first line to keep. */
  from?: string;
  /** Text in the last line to keep. */
  to?: string;
  /** Text in the first line of the one statement to keep. */
  statement?: string;
}

/**
 * The lines of a named function, method, class, type or const; `outer.inner` where a name is
 * not unique. With no name, those of the whole file.
 */
export function regionOf(
  text: string,
  name: string | undefined,
  narrowing: Narrowing = {},
): Line[] {
  const file = ts.createSourceFile('region.ts', text, ts.ScriptTarget.Latest, true);
  const region = name === undefined ? file : declarationOf(file, name);
  const node = narrowing.statement ? statementIn(region, narrowing.statement) : region;
  const lineAt = (position: number): number => file.getLineAndCharacterOfPosition(position).line;
  const lines = text
    .split(/\r?\n/)
    .map((line, index) => ({ number: index + 1, text: line }))
    .slice(node === file ? 0 : lineAt(node.getStart()), lineAt(node.getEnd()) + 1);
  const rest = narrowing.from ? lines.slice(indexOf(lines, narrowing.from)) : lines;
  return narrowing.to ? rest.slice(0, indexOf(rest, narrowing.to) + 1) : rest;
}

export function indexOf(lines: Line[], wanted: string): number {
  const index = lines.findIndex(({ text }) => text.includes(wanted));
  if (index === -1) throw new Error(`No line of this region holds "${wanted}".`);
  return index;
}

function declarationOf(file: ts.SourceFile, wanted: string): ts.Node {
  const found: { path: string; node: ts.Node }[] = [];
  function visit(node: ts.Node, outer: string): void {
    const name = nameOf(node);
    const path = name ? `${outer}.${name}` : outer;
    // A const is shown with its keyword.
    if (name) found.push({ path, node: ts.isVariableDeclaration(node) ? node.parent : node });
    node.forEachChild((child) => visit(child, path));
  }
  visit(file, '');

  const exact = found.filter(({ path }) => path === `.${wanted}`);
  const matches =
    exact.length > 0 ? exact : found.filter(({ path }) => path.endsWith(`.${wanted}`));
  if (matches.length === 1 && matches[0]) return matches[0].node;
  if (matches.length > 1) {
    const paths = matches.map(({ path }) => path.slice(1)).join(', ');
    throw new Error(`"${wanted}" names several regions: ${paths}.`);
  }
  const names = [...new Set(found.map(({ path }) => path.slice(path.lastIndexOf('.') + 1)))];
  throw new Error(
    `There is no region "${wanted}".${suggest(wanted, names)} Regions: ${names.join(', ')}.`,
  );
}

function nameOf(node: ts.Node): string | undefined {
  const isRegion =
    ts.isFunctionDeclaration(node) ||
    ts.isMethodDeclaration(node) ||
    ts.isClassDeclaration(node) ||
    ts.isInterfaceDeclaration(node) ||
    ts.isTypeAliasDeclaration(node) ||
    ts.isVariableDeclaration(node) ||
    (ts.isPropertyAssignment(node) &&
      (ts.isFunctionLike(node.initializer) || ts.isObjectLiteralExpression(node.initializer)));
  return isRegion && node.name && ts.isIdentifier(node.name) ? node.name.text : undefined;
}

function statementIn(region: ts.Node, wanted: string): ts.Node {
  const search = (node: ts.Node): ts.Node | undefined => {
    const isMatch =
      ts.isStatement(node) && !ts.isBlock(node) && node.getText().split('\n')[0]?.includes(wanted);
    return isMatch ? node : node.forEachChild(search);
  };
  const found = region.forEachChild(search);
  if (!found) throw new Error(`No statement of this region has "${wanted}" in its first line.`);
  return found;
}

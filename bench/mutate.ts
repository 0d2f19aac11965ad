import ts from 'typescript';

/** A source file with one small change. */
export interface Mutant {
  /** Says what changed, and stays the same while the code around it moves. */
  name: string;
  line: number;
  source: string;
}

interface Edit {
  start: number;
  end: number;
  text: string;
  what: string;
}

type Operator = (node: ts.Node) => Edit[];

const MAX_QUOTE = 48;
const PAUSE_MS = 20_000;
const WHERE_CLAUSE = /\bWHERE\s+(.+?)(?=\s+(?:ORDER|GROUP|LIMIT|FOR)\b|['"`]$)/s;
const OTHER_OPERATORS: Record<string, string> = {
  '===': '!==',
  '!==': '===',
  '<': '>=',
  '>': '<=',
  '<=': '>',
  '>=': '<',
  '&&': '||',
  '||': '&&',
  '+': '-',
  '-': '+',
};
const OTHER_WORDS: Record<string, string> = {
  CONFIRMED: 'CANCELLED',
  CANCELLED: 'CONFIRMED',
  confirmed: 'cancelled',
  cancelled: 'confirmed',
  pending: 'confirmed',
};

const OPERATORS: Record<string, Operator> = {
  'drop an await': (node) =>
    ts.isAwaitExpression(node) ? [replace(node, node.expression.getText())] : [],
  'drop a guard': (node) =>
    ts.isIfStatement(node) || ts.isConditionalExpression(node)
      ? ['false', 'true'].map((value) => {
          const condition = ts.isIfStatement(node) ? node.expression : node.condition;
          return replace(condition, value, `${quote(condition)} is ${value}`);
        })
      : [],
  'drop a WHERE term': dropWhereTerms,
  'swap two steps': (node) => {
    const steps = ts.isBlock(node) ? node.statements.filter(isStep) : [];
    return steps.slice(1).map((second, index) => {
      const first = steps[index] as ts.Statement;
      const between = node.getSourceFile().text.slice(first.end, second.getStart());
      const text = second.getText() + between + first.getText();
      return { start: first.getStart(), end: second.end, text, what: quote(first) };
    });
  },
  'swallow an error': (node) => {
    if (ts.isThrowStatement(node)) return [replace(node, ';')];
    if (!ts.isAwaitExpression(node)) return [];
    return [replace(node, `await Promise.resolve(${node.expression.getText()}).catch(() => {})`)];
  },
  'scale a constant': (node) =>
    ts.isNumericLiteral(node) && Number(node.text) > 0
      ? [10, 0.1].map((factor) => {
          const scaled = String(Math.floor(Number(node.text) * factor));
          return replace(node, scaled, `${quote(node.parent)} to ${scaled}`);
        })
      : [],
  'drop a step': (node) =>
    ts.isExpressionStatement(node) || ts.isReturnStatement(node) ? [replace(node, ';')] : [],
  'flip an operator': (node) => {
    const other = ts.isBinaryExpression(node) && OTHER_OPERATORS[node.operatorToken.getText()];
    return other ? [replace(node.operatorToken, other, quote(node))] : [];
  },
  'change a word': (node) => {
    if (!ts.isStringLiteral(node) || !isValue(node) || node.text.includes(' ')) return [];
    const other = OTHER_WORDS[node.text] ?? `${node.text}x`;
    return [replace(node, `'${other}'`, `${quote(node.parent)} to '${other}'`)];
  },
  'leave the transaction': (node) =>
    ts.isIdentifier(node) && node.text === 'tx' && !ts.isParameter(node.parent)
      ? [replace(node, 'db', quote(ts.findAncestor(node, ts.isCallExpression) ?? node))]
      : [],
  'drop a value': (node) =>
    ts.isShorthandPropertyAssignment(node) || ts.isPropertyAssignment(node)
      ? [replace(node, `${node.name.getText()}: 'x'`)]
      : [],
  'repeat a step': (node) => {
    const step = ts.isAwaitExpression(node) && node.getText();
    return step ? [replace(node, `(${step}, ${step})`)] : [];
  },
  'pause before a step': (node) => {
    const pause = `await new Promise((resolve) => setTimeout(resolve, ${PAUSE_MS}))`;
    return ts.isAwaitExpression(node) ? [replace(node, `(${pause}, ${node.getText()})`)] : [];
  },
  'make a value random': (node) => {
    if (!ts.isPropertyAssignment(node)) return [];
    return [
      replace(node.initializer, `(${node.initializer.getText()}) + Math.random()`, quote(node)),
    ];
  },
};

/** Takes from each kind of change in turn, so that any first few dozen are a fair mix. */
export function mutantsOf(source: string): Mutant[] {
  const file = ts.createSourceFile('solution.ts', source, ts.ScriptTarget.Latest, true);
  const nodes: ts.Node[] = [];
  const visit = (node: ts.Node): void => {
    nodes.push(node);
    ts.forEachChild(node, visit);
  };
  visit(file);

  const seen = new Map<string, number>();
  const ranked = Object.entries(OPERATORS).flatMap(([kind, operator]) =>
    nodes.flatMap(operator).map(({ start, end, text, what }, index) => {
      const name = `${kind}: ${what}`;
      const nth = (seen.get(name) ?? 0) + 1;
      seen.set(name, nth);
      const mutant: Mutant = {
        name: nth > 1 ? `${name} (${nth})` : name,
        line: file.getLineAndCharacterOfPosition(start).line + 1,
        source: source.slice(0, start) + text + source.slice(end),
      };
      return { mutant, rank: spread(index) };
    }),
  );
  return ranked.sort((a, b) => a.rank - b.rank).map(({ mutant }) => mutant);
}

/** 0, 0.618, 0.236, ...: a kind with many places gives its share from all over the file. */
function spread(index: number): number {
  return (index * 0.618_034) % 1;
}

/** A term becomes one that always holds and has as many placeholders. */
function dropWhereTerms(node: ts.Node): Edit[] {
  const isText = ts.isStringLiteralLike(node) || ts.isTemplateExpression(node);
  const [, clause] = (isText && WHERE_CLAUSE.exec(node.getText())) || [];
  return (clause?.split(/\s+AND\s+/) ?? []).map((term) => {
    const start = node.getStart() + node.getText().lastIndexOf(term);
    return { start, end: start + term.length, text: `(${term} OR 1 = 1)`, what: shorten(term) };
  });
}

function isStep(statement: ts.Statement): boolean {
  return !ts.isFunctionDeclaration(statement) && !ts.isReturnStatement(statement);
}

function isValue({ parent }: ts.Node): boolean {
  return ![ts.isImportDeclaration, ts.isExportDeclaration, ts.isLiteralTypeNode].some((is) =>
    is(parent),
  );
}

function replace(node: ts.Node, text: string, what = quote(node)): Edit {
  return { start: node.getStart(), end: node.end, text, what };
}

function quote(node: ts.Node): string {
  return shorten(node.getText());
}

function shorten(text: string): string {
  return text.replace(/\s+/g, ' ').slice(0, MAX_QUOTE).trimEnd();
}

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { PACKAGE_ROOT } from './runtime/public-modules.ts';

const ENGINE = 'service-api record db runtime sim live search runner analysis report grader'.split(
  ' ',
);

const SHOP_WORDS =
  /\b(?:[Oo]rders|(?:an|each|one|every|its) order|[Pp]ayments?|[Cc]harge[ds]?|[Rr]efund\w*|[Ss]kus?|[Cc]ustomers?|e?[Mm]ail\w*|[Ss]hops?|[Pp]rices?|[Pp]roducts?|[Cc]heckout|[Ss]tock|[Ww]arehouse|confirmed|CONFIRMED|'cancelled'|CANCELLED)\b/;

/** In a comment, "order" alone is plain English, as in "in order of time". */
function hasShopWord(line) {
  const words = line.replace(/(?<=[a-z])(?=[A-Z])|_/g, ' ');
  const code = words.replace(/^\s*(?:\/\*|\*).*|\/\/ .*|paint-order/, '');
  return SHOP_WORDS.test(words) || /\b[Oo]rder\b/.test(code);
}

test.each([
  'const { orderId } = event;',
  'service.placeOrder(request);',
  "table === 'orders'",
  '/** When an order is sent. */',
  "state === 'CONFIRMED'",
])('the search for shop words finds: %s', (line) => {
  expect(hasShopWord(line)).toBe(true);
});

test.each(ENGINE)('harness/%s has no word of the shop', (folder) => {
  const root = join(PACKAGE_ROOT, 'harness', folder);
  const files = readdirSync(root, { recursive: true }).filter((it) => /(?<!\.test)\.\w+$/.test(it));
  const found = files.flatMap((file) =>
    readFileSync(join(root, file), 'utf8')
      .split('\n')
      .filter(hasShopWord)
      .map((line) => `${file}: ${line.trim()}`),
  );
  expect(files.length).toBeGreaterThan(0);
  expect(found).toEqual([]);
});

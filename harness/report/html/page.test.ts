import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, test } from 'vitest';
import { lacksChromium, useChromium } from '../../../checks/support/chromium.ts';
import { scratchFolder } from '../../../checks/support/cli.ts';
import { useWorkbench } from '../../authoring/vitest-bench.ts';
import type { RunRecord } from '../../record/record.ts';
import { renderReport } from './page.ts';
import { conditionsOf } from './summary.ts';

const HOSTILE = '</script></svg><img src=x onerror=document.title=1><!--&amp;';

const bench = useWorkbench();

function reportAt(records, { name = 'starter', title = 'A run', notices = [], figures = [] } = {}) {
  const runs = records.map((record) => ({ name, record, figures, readSource: () => name }));
  const folder = scratchFolder();
  writeFileSync(join(folder, 'report.html'), renderReport({ title, runs, notices }));
  return pathToFileURL(join(folder, 'report.html')).href;
}

let saga: RunRecord;
beforeAll(async () => {
  saga = await bench.lab('saga', 'starter', { chaos: 'db-fail', every: 2 });
});

test('the heading names a few faults, and only counts many', () => {
  const conditions = (length) => {
    const faults = Array.from({ length }, (_, index) => ({
      kind: 'refuse',
      operation: 'payments.charge',
      occurrence: index + 1,
    }));
    return conditionsOf({ ...saga, scenario: { ...saga.scenario, faults } });
  };
  expect(conditions(3)).toContain('refuse:payments.charge:3');
  expect(conditions(17)).toContain('17 injected faults');
  expect(conditions(17).join()).not.toContain('refuse');
});

describe.skipIf(lacksChromium('the HTML report in a browser'))('in Chromium', () => {
  const open = useChromium();
  const diagramOf = (page) => page.locator('.diagram').first().textContent();

  test('works offline, and marks a mismatch with more than colour', async () => {
    const { page, complaints } = await open(reportAt([saga]), { offline: true });
    expect(await page.locator('#ledger tbody tr').allInnerTexts()).toEqual([
      expect.stringMatching(/30\s+DatabaseError.*CANCELLED.*≠ charged, yet CANCELLED/s),
      expect.stringMatching(/30\s+confirmed[^≠]*$/),
    ]);
    expect(await diagramOf(page)).toMatch(/↯ UPDATE orders is refused\s*starter\.ts:\d+/);
    expect(await page.locator('[src], link[href]:not([href^="data:"])').count()).toBe(0);
    expect(complaints).toEqual([]);
  });

  test('logs, errors, SQL, states and names stay text', async () => {
    const folder = scratchFolder({
      'hostile.ts': `
        const text = ${JSON.stringify(HOSTILE)};
        export default ({ db, log }) => ({
          async placeOrder({ orderId, email }) {
            log('log ' + text);
            await db.query("SELECT 'sql " + text + "' AS a, ? AS b", ['value ' + text]);
            await db.execute(
              'INSERT INTO orders (id, email, amount_cents, state, created_at, updated_at) VALUES (?, ?, 1, ?, 0, 0)',
              [orderId, email, '<img src=x>'],
            );
            throw Object.assign(new Error('error ' + text), { name: text });
          },
        });`,
    });
    const record = await bench.lab('split', join(folder, 'hostile.ts'), { requests: 2 });
    const figures = [{ label: HOSTILE, value: HOSTILE }];
    const { page, complaints } = await open(
      reportAt([record, record], { name: HOSTILE, title: HOSTILE, notices: [HOSTILE], figures }),
    );
    const textOf = (selector) => page.locator(selector).first().textContent();
    expect(await page.title()).toBe(HOSTILE);
    for (const where of ['h1', 'h3', '.notice', '.tiles', '#holders', '#ledger', 'select']) {
      expect(await textOf(where), where).toContain(HOSTILE);
    }
    for (const kind of ['log', 'error'])
      expect(await textOf('#log')).toContain(`${kind} ${HOSTILE}`);
    for (const kind of ['log', 'sql', 'value']) {
      expect(await textOf('.as-text')).toContain(`${kind} ${HOSTILE}`);
    }
    expect(await diagramOf(page)).toContain('INSERT order-1 <img src=x>');
    expect(await page.locator('img').count()).toBe(0);
    expect(complaints).toEqual([]);
  });

  test('every control works by keyboard', async () => {
    const { page } = await open(reportAt([saga]));
    const { keyboard } = page;
    async function tabTo(selector) {
      for (let presses = 0; presses < 30; presses++) {
        await keyboard.press('Tab');
        if (await page.locator(`${selector}:focus-visible`).count()) return;
      }
      expect.fail(`Tab never reached ${selector}`);
    }

    await tabTo('#theme');
    await keyboard.press('Enter');
    expect(await page.getAttribute('html', 'data-theme')).toBe('dark');

    await tabTo('#window-0');
    await keyboard.press('ArrowRight');
    expect([await page.isVisible('.window-0'), await page.isVisible('.window-1')]).toEqual([
      false,
      true,
    ]);

    await tabTo('[data-subject="order-2"]');
    await keyboard.press('Enter');
    expect(await diagramOf(page)).toContain('order-2 CONFIRMED');
    await keyboard.press('ArrowUp');
    expect(await diagramOf(page)).toContain('order-1 CANCELLED');

    await tabTo('.viewer input');
    await keyboard.type('61\n');
    expect(await page.textContent('.position')).toBe(
      'There is no order "61". This is still order-1.',
    );

    await tabTo('[data-step="-1"]');
    await keyboard.press('Enter');
    expect(await diagramOf(page)).toContain('order-60 CONFIRMED');
    await tabTo('[data-step="1"]');
    await keyboard.press('Space');
    expect(await diagramOf(page)).toContain('order-1 CANCELLED');

    await tabTo('summary');
    await keyboard.press('Enter');
    expect(await page.innerText('.as-text')).toContain('INSERT INTO orders');
  });

  test.each(['light', 'dark'])(
    'starts %s with the system, and reads well both ways',
    async (colorScheme) => {
      const { page } = await open(reportAt([saga]), { colorScheme });
      const first = await page.evaluate(colours);
      await page.click('#theme');
      const second = await page.evaluate(colours);
      expect([first.isDark, second.isDark]).toEqual([
        colorScheme === 'dark',
        colorScheme !== 'dark',
      ]);
      // WCAG's level AA for small text.
      expect(Math.min(first.leastContrast, second.leastContrast)).toBeGreaterThanOrEqual(4.5);
    },
  );

  test('runs stand side by side on one scale, and stack on a narrow screen', async () => {
    const records = [
      await bench.lab('1', 'starter', { timeout: 30_000 }),
      await bench.lab('1', 'solution'),
      saga,
    ];
    const { page } = await open(reportAt(records));
    const cards = page.locator('.window-0 .cards').first().locator('.card');
    const layout = async () => {
      const boxes = await cards.evaluateAll((all) =>
        all.map((it) => it.getBoundingClientRect().toJSON()),
      );
      return {
        columns: new Set(boxes.map(({ x }) => x)).size,
        rows: new Set(boxes.map(({ y }) => y)).size,
        scrollsSideways: await page.evaluate(
          () => document.documentElement.scrollWidth > innerWidth,
        ),
      };
    };
    expect(await layout()).toEqual({ columns: 3, rows: 1, scrollsSideways: false });
    // Only the first run lasts this long.
    expect(await cards.filter({ hasText: /1[05] s/ }).count()).toBe(3);
    await page.setViewportSize({ width: 420, height: 800 });
    expect(await layout()).toEqual({ columns: 1, rows: 3, scrollsSideways: false });
  });

  test('6,000 requests make a small page, on which any order can be drawn', async () => {
    const record = await bench.lab('saga', 'solution', { requests: 6000, rate: 200 });
    const { page, complaints } = await open(reportAt([record]));
    expect(await page.locator('*').count()).toBeLessThan(2000);
    await page.fill('.viewer input', '5999');
    await page.keyboard.press('Enter');
    expect(await diagramOf(page)).toContain('UPDATE order-5999 CONFIRMED');
    expect(await page.textContent('.position')).toBe('5,999 of 6,000');
    expect(complaints).toEqual([]);
  });
});

/** Runs in the page. Each text is set against the nearest background behind it. */
function colours() {
  const luminance = (colour) => {
    const [red, green, blue] = colour.match(/[\d.]+/g).map((channel) => {
      const share = channel / 255;
      return share <= 0.04045 ? share / 12.92 : ((share + 0.055) / 1.055) ** 2.4;
    });
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
  };
  const behind = (element) => {
    const { backgroundColor } = getComputedStyle(element);
    return backgroundColor.endsWith(', 0)')
      ? behind(element.parentElement)
      : luminance(backgroundColor);
  };
  const contrasts = [...document.querySelectorAll('body :not(script, title, option)')]
    .filter((element) => element.firstChild?.nodeValue?.trim())
    .map((element) => {
      const { color, fill } = getComputedStyle(element);
      const pair = [luminance(element.tagName === 'text' ? fill : color), behind(element)];
      return (Math.max(...pair) + 0.05) / (Math.min(...pair) + 0.05);
    });
  return { isDark: behind(document.body) < 0.5, leastContrast: Math.min(...contrasts) };
}

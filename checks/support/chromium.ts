import type { Browser, BrowserContextOptions } from 'playwright-core';
import { afterAll, beforeAll, onTestFinished } from 'vitest';
import {
  findChromium,
  launchChromium,
  NOT_FOUND,
  openPage,
} from '../../slides/builder/chromium.ts';

/** For `describe.skipIf`. It says so, and never skips under TXLINGS_REQUIRE_CHROMIUM. */
export function lacksChromium(what: string): boolean {
  if (findChromium() || process.env.TXLINGS_REQUIRE_CHROMIUM) return false;
  process.stderr.write(`Skipped ${what}: ${NOT_FOUND}\n`);
  return true;
}

/** One browser for a suite. Its pages close when their test ends. */
export function useChromium(): (
  url: string,
  options?: BrowserContextOptions,
) => ReturnType<typeof openPage> {
  let browser: Browser;
  beforeAll(async () => {
    browser = await launchChromium();
  });
  afterAll(() => browser?.close());
  return async (url, options) => {
    const opened = await openPage(browser, url, options);
    onTestFinished(() => opened.page.close());
    return opened;
  };
}

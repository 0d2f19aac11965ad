import { readFileSync } from 'node:fs';
import type { TestProject } from 'vitest/node';
import { findMysqld } from '../../harness/db/mysql/throwaway.ts';

export function whyNoMysql(): string | undefined {
  if (process.env.TXLINGS_SKIP_MYSQL) return 'TXLINGS_SKIP_MYSQL is set';
  if (process.env.MYSQL_URL || findMysqld()) return undefined;
  return 'MYSQL_URL is not set and there is no mysqld on PATH';
}

const mentionsMysql = (file: string): boolean => /mysql/i.test(readFileSync(file, 'utf8'));

/** Vitest's global set-up: one server for the whole test run, or one line on what is skipped. */
export async function setup({ vitest }: TestProject): Promise<(() => Promise<void>) | undefined> {
  if (!vitest.state.getPaths().some(mentionsMysql)) return undefined;
  const reason = whyNoMysql();
  if (reason && process.env.TXLINGS_REQUIRE_MYSQL) {
    throw new Error(`TXLINGS_REQUIRE_MYSQL is set, but ${reason}.`);
  }
  if (reason) {
    return async () => {
      console.log(
        `Skipped every test that needs MySQL (its half of the database suite, and the lessons,\nlab and live runs on it): ${reason}.`,
      );
    };
  }
  const { openServer } = await import('../../harness/db/mysql/server.ts');
  const server = await openServer({ binlog: !process.env.MYSQL_URL });
  process.env.MYSQL_URL = server.url;
  return server.close;
}

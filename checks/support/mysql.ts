import { describe } from 'vitest';
import { whyNoMysql } from './mysql-setup.ts';

/** False if MySQL's tests are skipped. If true, MYSQL_URL names the server that all tests share. */
export const hasMysql = whyNoMysql() === undefined;

/** `describe` for tests that need MySQL. Call `useWorkbench('mysql')` or `openStore` inside it. */
export function describeMysql(name: string, define: () => void): void {
  describe.skipIf(!hasMysql)(name, define);
}

// Runs each program of programs/ plainly and under the crash tester, and compares.
//
// Each `export function` of NAME.mjs is a probe that returns JSON. They run in the file's order, in
// one process. NAME.sql is its schema and NAME.env its environment, beside DATABASE_URL and
// API_URL, where api.mjs answers.
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { parseEnv } from 'node:util';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { describePostgres } from '../support/servers.ts';
import { handle } from './api.mjs';
import { runPlainly, runUnderTester } from './sides.ts';

const PROGRAMS = fileURLToPath(new URL('programs/', import.meta.url));

const api = createServer(async (request, response) => {
  const { method, headers, url } = request;
  const bytes = await buffer(request);
  const body = bytes.length > 0 ? bytes : undefined;
  const reply = await handle(
    new Request(`http://${headers.host}${url}`, { method, headers, body }),
  );
  response.statusCode = reply.status;
  response.statusMessage = reply.statusText;
  for (const [name, value] of reply.headers) response.appendHeader(name, value);
  response.end(Buffer.from(await reply.arrayBuffer()));
});
beforeAll(() => once(api.listen(0, '127.0.0.1'), 'listening'));
afterAll(() => void api.close());

for (const file of readdirSync(PROGRAMS).filter((name) => name.endsWith('.mjs'))) {
  const path = PROGRAMS + file;
  const sibling = (extension) => [path.replace(/mjs$/, extension)].find(existsSync);
  const probes = readFileSync(path, 'utf8').match(/(?<=^export (?:async )?function )\w+/gm);

  describePostgres(`${file} behaves under the tester as it does plainly`, () => {
    let plain = {};
    let tested = {};
    beforeAll(async () => {
      const env = {
        ...(sibling('env') && parseEnv(readFileSync(sibling('env'), 'utf8'))),
        API_URL: `http://127.0.0.1:${api.address().port}`,
        PARITY_PROGRAM: pathToFileURL(path).href,
      };
      const program = { probes, schema: sibling('sql'), env };
      [plain, tested] = await Promise.all([runPlainly(program), runUnderTester(program)]);
    });

    test.each(probes)('%s', (probe) => {
      // A probe that fails on both sides has compared nothing.
      expect(plain[probe]).toEqual({ value: expect.anything() });
      expect(tested[probe]).toEqual(plain[probe]);
    });
  });
}

// Serves one program's probes. The same file runs plainly and under the crash tester.
import { createServer } from 'node:http';

const probes = await import(process.env.PARITY_PROGRAM);

async function outcomeOf(name) {
  try {
    return { value: await probes[name]() };
  } catch (error) {
    return { threw: String(error?.stack ?? error) };
  }
}

const server = createServer(async (request, response) =>
  response.end(JSON.stringify(await outcomeOf(request.url.slice(1)))),
).listen(process.env.PORT, '127.0.0.1', () => console.log(`port ${server.address().port}`));

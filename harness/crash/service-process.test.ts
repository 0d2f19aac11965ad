import { expect, test } from 'vitest';
import { answersOf, crash } from '../../checks/support/crash.ts';
import { describePostgres } from '../../checks/support/servers.ts';

const outputOf = async (sketch) =>
  (await crash(sketch, ['replay=go'])).stderr.match(/(?<=heard ).*/g);

describePostgres("a service's process", () => {
  test('has a host of its own', async () => {
    const sketch = {
      before: "import os from 'node:os';",
      handle:
        "await pool.query('TABLE items'); return [os.hostname(), os.networkInterfaces().eth0[0].address];",
      fields: 'instances: 2',
    };
    const script =
      "[await send('GET', '/', { instance: 1 }), await send('GET', '/', { instance: 2 })]";
    expect(await answersOf(sketch, script)).toEqual([
      ['service-1', '10.0.0.1'],
      ['service-2', '10.0.0.2'],
    ]);
  });

  test.each([
    ['process.exit()', 'process.exitCode = 3; process.exit();', ['exit 3']],
    [
      'an uncaught error',
      "setTimeout(() => { throw new Error('x'); }); await sleep(9);",
      ['uncaughtExceptionMonitor Error: x', 'exit 1'],
    ],
    [
      'the last of its work',
      'request.socket.server.close(); await pool.end();',
      ['beforeExit 0', 'exit 0'],
    ],
    ['a signal', "process.kill(process.pid, 'SIGKILL');", null],
  ])('tells its listeners what Node would after %s', async (_, handle, heard) => {
    const before = `for (const event of ['beforeExit', 'exit', 'uncaughtExceptionMonitor'])
      process.on(event, (value) => console.log('heard', event, String(value)));`;
    expect(await outputOf({ before, handle })).toEqual(heard);
  });

  test('finds the socket closed when a caller gives up', async () => {
    const handle = `const start = Date.now();
      await new Promise((resolve) => request.socket.on('close', resolve));
      console.log('heard', Math.round((Date.now() - start) / 1000), request.destroyed);`;
    expect(await outputOf({ handle })).toEqual(['30 true']);
  });

  test.each([
    [
      'many at once',
      "for (let n = 0; n < 100; n++) request.socket.on('close', () => process.nextTick(fail)), process.nextTick(fail);",
    ],
    [
      'one that cannot be read',
      "Promise.reject(Object.defineProperty(new Error(), 'message', { get: fail }));",
    ],
    ['one from an exit listener', "process.on('exit', fail); queueMicrotask(fail);"],
    [
      'more as its sockets close',
      "for (let n = 0; n < 3; n++) { const client = new pg.Client(process.env.DATABASE_URL); await client.connect(); client.query('SELECT pg_sleep(9)'); } setTimeout(fail, 5);",
    ],
  ])('is owed a story for an uncaught error: %s', async (_, code) => {
    const before = "function fail() { throw new Error('boom'); }";
    const { failure } = await crash({ before, handle: `${code} await sleep(100);` });
    expect(failure?.rule).toBe('uncaught');
  });

  test('is refused, with each cause, although it would retry without pause', async () => {
    const handle = `try { (await import('node:worker_threads')).Worker(); } catch {}
      const { connect } = await import('node:net');
      while (true) await new Promise((_, reject) => connect(6379, 'cache.example').on('error', reject)).catch(() => {});`;
    const { error } = await crash({ handle }, ['replay=go']);
    expect(error.message).toMatch(/a worker thread\.\n.*Redis, at cache\.example:6379/);
  });

  test('is known by its line at each call, although a pool opens the connection', async () => {
    const handle = `await fetch('https://mail.example/first');
      await fetch('https://mail.example/second');`;
    const fields = `always: { 'one call': ({ ledgers }) => ledgers.mail.length < 2 },
      providers: { mail: httpProvider({ origin: 'https://mail.example', handle: (_, { ledger }) => Response.json(ledger.push({})) }) }`;
    const { failure } = await crash({ handle, fields }, ['replay=go']);
    expect(failure.message).toMatch(/first .*>7\n.*second +server\.ts:8\n/s);
  });

  test('is found to call in its transaction, although the call waits for a full agent', async () => {
    const before = `import { Agent, get } from 'node:https'; const agent = new Agent({ maxSockets: 1 });
      const mail = () => new Promise((resolve) => get('https://mail.example', { agent }, (it) => resolve(it.resume())));`;
    const handle = `mail(); const client = await pool.connect(); await client.query('BEGIN');
      await mail();`;
    const fields = `providers: { mail: httpProvider({ origin: 'https://mail.example', handle: () => new Response() }) }`;
    const { failure } = await crash({ before, handle, fields }, ['replay=go']);
    expect(failure.message).toMatch(/inside the transaction.*server\.ts:8>11/s);
  });

  test('never finds its event loop late', async () => {
    const handle = `const delay = (await import('node:perf_hooks')).monitorEventLoopDelay();
      delay.enable(); await pool.query('TABLE items'); await sleep(1000);
      return Math.round(delay.max / 1e6);`;
    expect(await answersOf({ handle })).toEqual([10]);
  });

  test('may stall between opening a connection and writing to it', async () => {
    const handle = `const socket = (await import('node:net')).connect(80, 'mail.example');
      await pool.query('UPDATE items SET n = 1');
      await sleep(5);
      socket.write('GET / HTTP/1.1\\r\\n\\r\\n');`;
    const fields = `providers: { mail: httpProvider({ origin: 'http://mail.example', handle: () => new Response() }) }`;
    const result = await crash({ handle, fields }, ['replay=go+stall-after:update.items:1']);
    expect(result).toMatchObject({ code: 0, passed: true });
  });
});

import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { answersOf, crash } from '../../../checks/support/crash.ts';
import { describePostgres } from '../../../checks/support/servers.ts';

describePostgres('no route leads to a real socket', () => {
  let heard = 0;
  const tcp = createServer((socket) => socket.destroy() && heard++);
  const udp = createSocket('udp4').on('message', () => heard++);
  beforeAll(async () => {
    await once(tcp.listen(0, '127.0.0.1'), 'listening');
    await once(udp.bind(0, '127.0.0.1'), 'listening');
  });
  afterAll(() => void [tcp.close(), udp.close()]);

  const before = () => `import { createRequire } from 'node:module';
    const require = createRequire(import.meta.url);
    const [port, udpPort] = [${tcp.address().port}, ${udp.address().port}];
    const url = 'http://127.0.0.1:' + port;
    const [http, undici, vm] = ['http', 'undici', 'vm'].map((name) => require(name));
    const RealAgent = Object.getPrototypeOf(http.Agent);
    const RealSocket = Object.getPrototypeOf(require('tty').WriteStream);
    const real = (standIn) => standIn.prototype.constructor;`;

  test('the usual ones, and the real global object, lead to the provider', async () => {
    const handle = `const root = Function('return this')();
      const statusOf = (get) => new Promise((resolve) => get(url, resolve));
      const replies = [
        await undici.request(url),
        await undici.fetch(url),
        await new undici.Client(url).request({ path: '/', method: 'GET' }),
        await globalThis[Symbol.for('undici.globalDispatcher.1')].request({ origin: url, path: '/', method: 'GET' }),
        await root.fetch(url),
        await (0, eval)('fetch')(url),
        await vm.runInThisContext('fetch')(url),
        await new Promise((resolve) => root.setTimeout(() => resolve(root.fetch(url)))),
        await statusOf(eval('require')('http').get),
        await statusOf(root.process.getBuiltinModule('http').get),
        await statusOf(vm.runInNewContext('this.constructor.constructor("return process")()').getBuiltinModule('http').get),
      ];
      return replies.map((it) => it.status ?? it.statusCode);`;
    const fields = `providers: { api: httpProvider({ origin: 'http://127.0.0.1:${tcp.address().port}', handle: () => new Response(null, { status: 204 }) }) }`;
    expect(await answersOf({ before: before(), handle, fields })).toEqual([Array(11).fill(204)]);
    expect(heard).toBe(0);
  });

  test.each([
    ['a real Agent', 'http.get(url, { agent: new RealAgent() })', 'a real socket, at 127.0.0.1'],
    ['a real Socket, by name', "new RealSocket().connect(port, 'localhost')", 'at localhost'],
    [
      "the dispatcher of the harness's own fetch",
      "fetch(url, { dispatcher: Function('return this')()[Symbol.for('undici.globalDispatcher.1')] })",
      'a real socket',
    ],
    [
      'a real server',
      "new (real(require('net').Server))().listen(0, '127.0.0.1')",
      'a real socket',
    ],
    [
      'a real UDP socket',
      "new (real(require('dgram').Socket))('udp4').send('x', udpPort, '127.0.0.1')",
      'a UDP socket',
    ],
    [
      'a real child process',
      "new (real(require('child_process').ChildProcess))().spawn({ file: 'true', args: [] })",
      'a child process',
    ],
    [
      'a real thread',
      "new (real(require('worker_threads').Worker))('', { eval: true })",
      'a worker thread',
    ],
  ])('%s is refused by name', async (_, code, what) => {
    const handle = `${code}; await sleep(1000);`;
    const { error } = await crash({ before: before(), handle }, ['replay=go']);
    expect(error).toMatchObject({
      code: 'service-unsupported',
      message: expect.stringContaining(what),
    });
    expect(heard).toBe(0);
  });
});

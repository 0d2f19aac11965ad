import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, test } from 'vitest';
import { Wire } from './wire.ts';

const SSL_REQUEST = 80_877_103;

test.each([
  ['', ['tls', 'plain']],
  ['?sslmode=require', ['tls']],
  ['?sslmode=disable', ['plain']],
])('with "%s" a server without TLS is tried by %s', async (ending, expected) => {
  const tries = [];
  const server = createServer((socket) =>
    socket.once('data', (bytes) => {
      const asksForTls = bytes.readUInt32BE(4) === SSL_REQUEST;
      tries.push(asksForTls ? 'tls' : 'plain');
      socket.end(asksForTls ? 'N' : '');
    }),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  await expect(
    Wire.open(`postgres://me@127.0.0.1:${server.address().port}${ending}`),
  ).rejects.toThrow();
  server.close();
  expect(tries).toEqual(expected);
});

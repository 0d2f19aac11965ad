import crypto from 'node:crypto';
import dns from 'node:dns';
import { once } from 'node:events';
import fs from 'node:fs';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect, promisify } from 'node:util';
import zlib from 'node:zlib';

const THIS_FILE = new URL(import.meta.url);

const zone = () => [
  new Date(0).toString(),
  new Date(2026, 6, 1).toISOString(),
  new Date(0).toLocaleString(),
  Intl.DateTimeFormat().resolvedOptions().timeZone,
];

export function timeZoneOfTheEnvironment() {
  return zone();
}

export function timeZoneSetLater() {
  process.env.TZ = 'America/New_York';
  return zone();
}

export function environmentHoldsText() {
  const { env } = process;
  Object.assign(env, { A: 1, B: undefined, C: null, D: { a: 1 }, E: 'gone' });
  env.A++;
  delete env.E;
  const copies = [{ ...env }, structuredClone(env), JSON.parse(JSON.stringify(env))];
  return [
    copies.map(({ A, B, C, D, E }) => [A, B, C, D, E]),
    ['A' in env, 'E' in env, Object.hasOwn(env, 'A'), inspect(env).includes("A: '2'")],
  ];
}

export async function uncaughtErrors() {
  const heard = [];
  const events = ['uncaughtExceptionMonitor', 'uncaughtException'];
  for (const event of events)
    process.on(event, (error, origin) => heard.push([event, error.code ?? error.message, origin]));
  const fail = (message) => () => {
    throw new Error(message);
  };
  const ways = [
    () => setTimeout(fail('timer')),
    () => process.nextTick(fail('tick')),
    () => queueMicrotask(fail('microtask')),
    () => Promise.reject(new Error('promise')),
    () => Promise.reject('no error'),
  ];
  for (const way of ways) {
    way();
    await sleep(20);
  }
  for (const event of events) process.removeAllListeners(event);
  return heard;
}

export async function warnings() {
  process.removeAllListeners('warning');
  process.emitWarning('Careful', { type: 'Mine', code: 'W1' });
  const [{ name, message, code }] = await once(process, 'warning');
  return [name, message, code];
}

export async function promisified() {
  const fd = await promisify(fs.open)(THIS_FILE, 'r');
  const results = [
    await promisify(fs.read)(fd, Buffer.alloc(6), 0, 6, 0),
    await promisify(fs.readv)(fd, [Buffer.alloc(6)], 0),
    Object.keys(await promisify(crypto.generateKeyPair)('ed25519', {})),
    Object.keys(await promisify(dns.lookup)('127.0.0.1')),
    await promisify(fs.exists)(THIS_FILE),
    (await promisify(crypto.randomBytes)(4)).length,
    (await promisify(crypto.scrypt)('a', 'b', 4, { N: 2 })).toString('hex'),
  ];
  await promisify(fs.close)(fd);
  return results;
}

export async function files() {
  const handle = await fs.promises.open(THIS_FILE);
  const { bytesRead } = await handle.read(Buffer.alloc(6));
  await handle.close();
  const names = [];
  for await (const { name } of await fs.promises.opendir(new URL('.', THIS_FILE))) names.push(name);
  return [
    bytesRead,
    names.sort(),
    (await text(fs.createReadStream(THIS_FILE))).length,
    await fs.promises.readFile('/no/such/file').catch(({ code }) => code),
  ];
}

export async function compression() {
  const long = 'text '.repeat(100_000);
  const web = new Blob([long]).stream().pipeThrough(new CompressionStream('gzip'));
  return [
    (await text(Readable.from([long]).pipe(zlib.createGzip()).pipe(zlib.createGunzip()))).length,
    (await text(web.pipeThrough(new DecompressionStream('gzip')))).length,
    String(await promisify(zlib.brotliDecompress)(await promisify(zlib.brotliCompress)('a'))),
    await promisify(zlib.gunzip)('not gzip').catch(({ code }) => code),
    zlib.constants.Z_BEST_SPEED,
  ];
}

export function randomValues() {
  const codeOf = (draw) => {
    try {
      return typeof draw();
    } catch ({ code }) {
      return code;
    }
  };
  const uuids = Array.from({ length: 20 }, () => crypto.randomUUID());
  const words = crypto.randomFillSync(new Uint32Array(8), 4, 4);
  return [
    [...new Set(uuids.map((uuid) => uuid[14]))].sort(),
    [() => crypto.randomInt(5, 5), () => crypto.randomInt(1.5), () => crypto.randomBytes(-1)].map(
      codeOf,
    ),
    [...words.subarray(0, 4), words[7] > 0],
    crypto.randomFillSync(new ArrayBuffer(4)).byteLength,
    globalThis.crypto === crypto.webcrypto,
  ];
}

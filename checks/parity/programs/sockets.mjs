import { AsyncLocalStorage } from 'node:async_hooks';
import diagnostics from 'node:diagnostics_channel';
import http from 'node:http';
import net from 'node:net';
import { text } from 'node:stream/consumers';
import pg from 'pg';

const storage = new AsyncLocalStorage();
const { hostname: host, port } = new URL(process.env.API_URL);
const within = (name, work) =>
  storage.run(name, () => new Promise((resolve) => work(() => resolve(storage.getStore()))));

export async function storeInCallbacks() {
  const pool = new pg.Pool({ connectionString: process.env.DATABASE_URL });
  const stores = [
    await within('opener', (done) => pool.query('TABLE notes', done)),
    await within('later', (done) => pool.query('TABLE notes', done)),
    await within('promise', (done) => pool.query('TABLE notes').then(done)),
    await within('http', (done) =>
      http.get(process.env.API_URL, (it) => it.resume().on('end', done)),
    ),
    await within('fetch', (done) => fetch(process.env.API_URL).then(done)),
    await within('timer', (done) => setTimeout(done, 1)),
    await within('microtask', queueMicrotask),
  ];
  await pool.end();
  return stores;
}

export async function lifeOfASocket() {
  const socket = net.connect(port, host);
  const seen = [socket.readyState, socket instanceof net.Socket];
  for (const event of ['connect', 'ready', 'end', 'close'])
    socket.on(event, (...values) => seen.push([event, ...values]));
  const request = 'GET /status?code=204 HTTP/1.1\r\nHost: api\r\nConnection: close\r\n\r\n';
  socket.write(request);
  let reply = '';
  socket.on('data', (bytes) => {
    reply += bytes;
  });
  await new Promise((resolve) => socket.on('close', resolve));
  const { bytesWritten, bytesRead, readyState, destroyed } = socket;
  return [
    seen,
    reply.split('\r')[0],
    bytesWritten,
    bytesRead === reply.length,
    readyState,
    destroyed,
  ];
}

export async function requestTimeout() {
  const request = http.get(`${process.env.API_URL}/never`, { timeout: 20 });
  request.on('timeout', () => request.destroy());
  const { code, message } = await new Promise((resolve) => request.on('error', resolve));
  return [code, message];
}

export async function requestWithOptions() {
  const options = { method: 'POST', auth: 'a:b', headers: { 'x-a': ['1', '2'] } };
  const response = await new Promise((resolve) =>
    http.request(new URL('/echo?a=1', process.env.API_URL), options, resolve).end('body'),
  );
  return text(response);
}

export async function diagnosticsChannels() {
  const heard = [];
  const byModule = ({ request }) => heard.push(request.path);
  const byChannel = ({ request }) => heard.push(`serves ${request.url}`);
  diagnostics.subscribe('undici:request:create', byModule);
  diagnostics.channel('http.server.request.start').subscribe(byChannel);
  await fetch(`${process.env.API_URL}/echo`);
  return [
    heard,
    diagnostics.unsubscribe('undici:request:create', byModule),
    diagnostics.channel('http.server.request.start').unsubscribe(byChannel),
  ];
}

import http from 'node:http';
import { json } from 'node:stream/consumers';
import undici from 'undici';

const API = process.env.API_URL;
const echo = async (options) => (await fetch(`${API}/echo`, options)).json();
const failureOf = (work) =>
  work.then(
    () => 'no error',
    ({ name, message, cause }) => [name, message, cause?.code ?? cause?.message],
  );

export async function headersSent() {
  return [
    await echo(),
    await echo({ method: 'POST', body: 'café' }),
    await echo({ method: 'PUT' }),
  ];
}

export async function bodies() {
  const form = new FormData();
  form.set('name', new Blob(['a', 'file']));
  const stream = new Blob(['one', 'two']).stream();
  const sent = [];
  for (const body of [new URLSearchParams({ a: 'b c' }), new Uint8Array([65]), stream])
    sent.push(await echo({ method: 'POST', body, duplex: 'half' }));
  return [sent, (await echo({ method: 'POST', body: form })).body.includes('afile')];
}

export async function requestAsOptions() {
  const request = () => new Request(`${API}/echo`, { method: 'DELETE', headers: { 'x-a': '1' } });
  return [await echo(request()), await (await fetch(request())).json()];
}

export async function redirects() {
  const seen = [];
  for (const status of [301, 302, 303, 307, 308]) {
    const url = `${API}/redirect?status=${status}&to=/echo`;
    const response = await fetch(url, { method: 'POST', body: 'kept?' });
    const { method, body } = await response.json();
    seen.push([response.redirected, response.url, method, body]);
  }
  const url = `${API}/redirect?status=302&to=/echo`;
  return [
    seen,
    (await fetch(url, { redirect: 'manual' })).status,
    await failureOf(fetch(url, { redirect: 'error' })),
    await failureOf(fetch(`${API}/redirect?status=302`)),
  ];
}

export async function compression() {
  const read = async (as) => (await (await fetch(`${API}/compressed?as=${as}`)).text()).length;
  return [await read('gzip'), await read('deflate'), await read('br'), await failureOf(read('no'))];
}

export async function cookies() {
  return (await fetch(`${API}/cookies`)).headers.getSetCookie();
}

export async function statuses() {
  const seen = [];
  for (const query of ['code=204', 'code=304', 'code=418&text=Brewing', 'code=500']) {
    const { ok, status, statusText, type, body } = await fetch(`${API}/status?${query}`);
    seen.push([ok, status, statusText, type, body === null]);
  }
  return [seen, await (await fetch(`${API}/echo`, { method: 'HEAD' })).text()];
}

export async function errors() {
  return [
    await failureOf(fetch(`${API}/never`, { signal: AbortSignal.timeout(20) })),
    await failureOf(fetch(`${API}/echo`, { signal: AbortSignal.abort() })),
    await failureOf(fetch('/relative')),
    await failureOf(fetch('ftp://files.example')),
    await failureOf(fetch(`${API}/echo`, { body: 'with GET' })),
  ];
}

export async function dataUrl() {
  return (await fetch('data:text/plain;base64,aGk=')).text();
}

export async function undiciPackage() {
  const pool = new undici.Pool(API, { connections: 1 });
  const read = async (reply) => (await (await reply).body.json()).method;
  const methods = await Promise.all([
    read(undici.request(`${API}/echo`, { method: 'PUT', body: 'a' })),
    read(undici.request(`${API}/echo`, { dispatcher: new undici.Agent() })),
    read(pool.request({ path: '/echo', method: 'POST' })),
    read(pool.request({ path: '/echo', method: 'DELETE' })),
  ]);
  await pool.close();
  return [methods, (await (await undici.fetch(`${API}/echo`)).json()).method];
}

export async function globalDispatcher() {
  const usual = undici.getGlobalDispatcher();
  undici.setGlobalDispatcher(new undici.Agent({ headersTimeout: 1 }));
  const failure = await failureOf(fetch(`${API}/never`));
  undici.setGlobalDispatcher(usual);
  return failure;
}

export async function realGlobalObject() {
  const { fetch: found, process: own } = Function('return this')();
  return [(await found(`${API}/echo`)).status, own === process];
}

export async function agents() {
  function OldAgent() {
    http.Agent.call(this);
  }
  Object.setPrototypeOf(OldAgent.prototype, http.Agent.prototype);
  class NewAgent extends http.Agent {}
  const methods = [];
  for (const agent of [new OldAgent(), new NewAgent({ keepAlive: true }), false, undefined]) {
    const response = await new Promise((resolve) => http.get(`${API}/echo`, { agent }, resolve));
    methods.push((await json(response)).method);
  }
  return methods;
}

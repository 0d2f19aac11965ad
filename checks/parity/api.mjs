// The HTTP API at `process.env.API_URL`: a loopback server plainly, and a provider under the tester.
import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib';

const ROUTES = {
  redirect: (_, { status, to }) =>
    new Response(null, { status: Number(status), headers: { location: to ?? '' } }),
  compressed(_, { as }) {
    const compress = { gzip: gzipSync, deflate: deflateSync, br: brotliCompressSync }[as];
    const body = compress ? compress('text '.repeat(100_000)) : 'not compressed';
    return new Response(body, { headers: { 'content-encoding': compress ? as : 'gzip' } });
  },
  cookies: () =>
    new Response('', {
      headers: [
        ['set-cookie', 'a=1'],
        ['set-cookie', 'b=2'],
      ],
    }),
  status: (_, { code, text }) => new Response(null, { status: Number(code), statusText: text }),
  never: () => new Promise(() => {}),
  async echo(request) {
    const { method, headers } = request;
    return Response.json({
      method,
      headers: Object.fromEntries(headers),
      body: await request.text(),
    });
  },
};

export async function handle(request) {
  const { pathname, searchParams } = new URL(request.url);
  const route = ROUTES[pathname.slice(1)];
  return route
    ? route(request, Object.fromEntries(searchParams))
    : new Response('', { status: 404 });
}

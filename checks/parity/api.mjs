// The HTTP API at `process.env.API_URL`: a loopback server plainly, and a provider under the tester.
const ROUTES = {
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

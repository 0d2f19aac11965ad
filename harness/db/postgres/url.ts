import type { ClientConfig } from 'pg';
import { UsageError } from '../../usage-error.ts';

const DEFAULT_PORT = 5432;
const UNCHECKED = { rejectUnauthorized: false };
/** As in libpq: each way to connect that is tried, in order. */
const SSL_MODES: Record<string, ClientConfig['ssl'][]> = {
  disable: [false],
  prefer: [UNCHECKED, false],
  require: [UNCHECKED],
  'verify-full': [true],
};

/** What pg needs to reach a server. Every field is set, so that none comes from a PG variable. */
export type Endpoint = Required<Pick<ClientConfig, 'host' | 'port' | 'user' | 'database'>> & {
  password: string;
  sslChoices: ClientConfig['ssl'][];
};

/** Never quotes the URL: in a broken one, any part may be the password. */
function malformed(reason: string): UsageError {
  return new UsageError(
    'postgres-url',
    `POSTGRES_URL ${reason}. Write it as postgres://USER:PASSWORD@HOST:PORT, and percent-encode ` +
      'any of @ / ? # % in the password.',
  );
}

function decode(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    throw malformed('has a % that encodes nothing');
  }
}

/** The database in the URL is only where a command logs in to make and drop its own. */
export function parseUrl(text: string): Endpoint {
  if (!/^postgres(?:ql)?:\/\//i.test(text)) throw malformed('does not begin with postgres://');
  if (!URL.canParse(text)) throw malformed('is not a valid URL');
  const { hostname, port, username, password, pathname, search, hash, searchParams } = new URL(
    text,
  );
  if (hash || `${pathname}${search}`.includes('@')) throw malformed('is not a valid URL');
  if (!username) throw malformed('names no user');
  for (const [name, value] of searchParams) {
    const isKnown =
      name === 'sslmode'
        ? Object.hasOwn(SSL_MODES, value)
        : name === 'host' && value.startsWith('/');
    if (isKnown) continue;
    throw malformed(
      'has an option other than sslmode=disable, prefer, require or verify-full, and host=/SOCKET/FOLDER',
    );
  }
  const sslMode = searchParams.get('sslmode') ?? (searchParams.has('host') ? 'disable' : 'prefer');
  return {
    host: searchParams.get('host') ?? hostname.replace(/^\[|\]$/g, ''),
    port: Number(port || DEFAULT_PORT),
    user: decode(username),
    password: decode(password),
    database: decode(pathname.slice(1)) || 'postgres',
    sslChoices: SSL_MODES[sslMode] ?? [],
  };
}

/** Safe to show. */
export function placeOf(url: string): string {
  const { host, port } = parseUrl(url);
  return `${host.includes(':') ? `[${host}]` : host}:${port}`;
}

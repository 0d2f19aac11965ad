import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import { type AddressInfo, isIPv6 } from 'node:net';
import { networkInterfaces } from 'node:os';
import { RateLimiterMemory } from 'rate-limiter-flexible';
import { z } from 'zod';
import { UsageError } from '../usage-error.ts';
import { parseObject } from '../workspace/progress.ts';
import { drawBoard, type Outline } from './board.ts';
import { boardPage } from './page.ts';
import { MAX_NAME_LENGTH, MAX_QUESTION_LENGTH, REPORT_PATH, STATUSES } from './report.ts';
import { MAX_LEARNERS, Roster } from './roster.ts';
import { isSameSecret, type Secrets } from './secrets.ts';

export const LOOPBACK = '127.0.0.1';
export const MAX_REPORT_BYTES = 2048;
/** `points` in `duration` seconds. A whole room may share one address, so that limit is wide. */
export const RATES = {
  learner: { points: 30, duration: 10 },
  address: { points: 10 * MAX_LEARNERS, duration: 10 },
  wrongCodes: { points: 50, duration: 60 },
};
const REQUEST_TIMEOUT_MS = 10_000;

const name = z.string().max(100);
const tally = z.int().min(0).max(9999);
const reportSchema = z.object({
  code: name,
  id: name.min(8),
  name: z.string().min(1).max(MAX_NAME_LENGTH),
  isLeaving: z.boolean().optional(),
  position: z
    .object({
      lesson: name,
      status: z.enum(STATUSES),
      check: name.optional(),
      question: z.string().max(MAX_QUESTION_LENGTH).optional(),
      failingMs: z.int().min(0),
      hints: tally,
      passed: tally,
    })
    .optional(),
});

export interface RoomOptions extends Secrets {
  lessons: Outline[];
  host: string;
  /** 0 takes any free port. */
  port: number;
  /** What learners type, where that is not the address listened on. */
  address?: string;
  roster?: Roster;
}

export interface RoomServer {
  /** For the instructor alone. */
  boardUrl: string;
  /** What learners may type, the likeliest first. */
  addresses: string[];
  close(): Promise<void>;
}

interface Answer {
  status: number;
  text?: string;
  type?: 'html' | 'plain';
}

export function joinCommand(address: string, code: string): string {
  return `npm run room join ${address} ${code}`;
}

export async function serveRoom(options: RoomOptions): Promise<RoomServer> {
  const { code, key, lessons, host, port, roster = new Roster() } = options;
  const [byLearner, byAddress, wrongCodes] = [RATES.learner, RATES.address, RATES.wrongCodes].map(
    (rate) => new RateLimiterMemory(rate),
  ) as [RateLimiterMemory, RateLimiterMemory, RateLimiterMemory];

  async function takeReport(request: IncomingMessage, peer: string): Promise<Answer> {
    const { 'content-length': length, 'content-type': type } = request.headers;
    // Node reads no more than the stated length.
    if (!(Number(length) <= MAX_REPORT_BYTES)) return { status: length ? 413 : 411 };
    // A web page cannot send this type to another site unasked.
    if (!type?.startsWith('application/json')) return { status: 415 };
    const body = Buffer.concat(await request.toArray()).toString();
    const report = reportSchema.safeParse(parseObject(body)).data;
    if (!report) return { status: 400 };
    // One guesser must not lock out those who are in already, at the same address.
    const isGuessing = (await wrongCodes.get(peer))?.remainingPoints === 0;
    if (isGuessing && !roster.has(report.id)) return { status: 429 };
    if (!isSameSecret(report.code, code)) {
      await wrongCodes.penalty(peer);
      return { status: 403 };
    }
    if (!(await admits(byLearner, report.id))) return { status: 429 };
    return { status: roster.record(report) ? 204 : 409 };
  }

  async function answer(request: IncomingMessage): Promise<Answer> {
    const { method, url = '', socket } = request;
    const peer = socket.remoteAddress ?? '';
    const [, given = '', part] = /^\/(\w+)\/(named|anonymous|)$/.exec(url) ?? [];
    if (method === 'GET' && isSameSecret(given, key)) {
      const text = part
        ? drawBoard(roster.attendees(), lessons, part === 'named').text
        : boardPage(joinCommand(addresses()[0] as string, code));
      return { status: 200, type: 'html', text };
    }
    if (!(await admits(byAddress, peer))) return { status: 429 };
    if (method === 'POST' && url === REPORT_PATH) return takeReport(request, peer);
    const text =
      'This is a txlings room. Learners join with the command on the board.\n' +
      'The board is at the address that "npm run room" printed.\n';
    return { status: 404, text };
  }

  const limits = { requestTimeout: REQUEST_TIMEOUT_MS, connectionsCheckingInterval: 2000 };
  const server = createServer(limits, async (request, response) => {
    const { status, text, type } = await answer(request).catch((): Answer => ({ status: 400 }));
    response.writeHead(status, {
      'content-type': `text/${type ?? 'plain'}; charset=utf-8`,
      'cache-control': 'no-store',
      'referrer-policy': 'no-referrer',
      // An unread body is dropped with its connection.
      connection: status < 400 ? 'keep-alive' : 'close',
    });
    response.end(text);
  });
  server.maxConnections = 2 * MAX_LEARNERS;
  await once(server.listen(port, host), 'listening').catch((error: Error) => {
    const message = `Cannot listen on ${host}, port ${port}: ${error.message}. Choose another port= or host=.`;
    throw new UsageError('cannot-listen', message);
  });

  const bound = server.address() as AddressInfo;
  const isEverywhere = ['0.0.0.0', '::'].includes(bound.address);
  const at = (name: string): string => `${isIPv6(name) ? `[${name}]` : name}:${bound.port}`;
  const addresses = (): string[] =>
    options.address ? [options.address] : (isEverywhere ? ownAddresses() : [host]).map(at);
  return {
    boardUrl: `http://${at(isEverywhere ? LOOPBACK : host)}/${key}/`,
    addresses: addresses(),
    async close(): Promise<void> {
      if (!server.listening) return;
      server.close().closeAllConnections();
      await once(server, 'close');
    },
  };
}

function admits(limiter: RateLimiterMemory, key: string): Promise<boolean> {
  return limiter.consume(key).then(
    () => true,
    () => false,
  );
}

function ownAddresses(): string[] {
  const outer = Object.values(networkInterfaces())
    .flat()
    .flatMap((it) => (it?.family === 'IPv4' && !it.internal ? it.address : []));
  return outer.length > 0 ? outer : [LOOPBACK];
}

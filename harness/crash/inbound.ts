import { request as httpRequest, type Server } from 'node:http';
import { Duplex } from 'node:stream';
import type { RequestEvent } from '../record/record.ts';
import type { Answer } from './api.d.ts';
import type { Machine } from './node/machine.ts';
import { VirtualSocket } from './node/socket.ts';

/** A request to the service. */
export interface Incoming {
  method: string;
  path: string;
  headers: Record<string, string>;
  body?: string;
  /** What a story calls it. */
  label: string;
  /** The provider that sends it, if no caller does. */
  from?: string;
}

export function noAnswerTo({ method, path }: Incoming): Answer {
  return { method, path, status: 0, headers: {}, text: '', json: undefined };
}

/** One request on a connection of its own, through Node's real HTTP client and server. */
export function serveOne(
  machine: Machine,
  server: Server,
  incoming: Incoming,
  event: RequestEvent,
  giveUp: AbortSignal,
): { answer: Promise<Answer>; hangUp(): void } {
  const { method, path, headers, body } = incoming;
  const { process, contexts } = machine;
  const from = contexts.begin({ owner: machine, request: event });
  const socket = new VirtualSocket(machine);
  const write = (bytes: Buffer, _: string, done: () => void): void => {
    socket.deliver(bytes, from);
    done();
  };
  const line = new Duplex({ read(): void {}, write });
  let isOpen = true;
  const hangUp = (): void => {
    if (isOpen) line.push(null);
    isOpen = false;
  };
  socket.origin = from;
  socket.attach({ receive: (bytes) => isOpen && line.push(bytes), hangUp });
  machine.later(from, () => server.emit('connection', socket));

  const answer = new Promise<Answer>((resolve) => {
    const end = (answered: Answer): void => {
      if (answered.status && !event.cut) event.status = String(answered.status);
      process.close(event);
      resolve(answered);
    };
    const broke = (): void => end(noAnswerTo(incoming));
    const options = {
      method,
      path,
      headers: { host: 'localhost', ...headers },
      createConnection: () => line,
    };
    const request = httpRequest(options, (response) => {
      const chunks: Buffer[] = [];
      response.on('data', (chunk: Buffer) => chunks.push(chunk)).on('error', broke);
      response.on('end', () => {
        const text = Buffer.concat(chunks).toString();
        end({
          method,
          path,
          status: response.statusCode ?? 0,
          headers: response.headers,
          text,
          json: parsed(text),
        });
      });
    });
    request.on('error', broke).end(body);
    giveUp.addEventListener('abort', () => {
      if (event.end !== undefined) return;
      event.hasGivenUp = true;
      request.destroy();
      // A process that wakes from a stall reads the request first, and only then finds the end.
      machine.later(from, () => socket.deliver(null, from, 1));
    });
  });
  return { answer, hangUp };
}

function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

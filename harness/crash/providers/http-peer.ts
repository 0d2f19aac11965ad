import { createServer, type IncomingMessage, STATUS_CODES } from 'node:http';
import { Duplex } from 'node:stream';
import type { Peer, VirtualSocket } from '../node/socket.ts';
import { type HttpCall, type HttpReply, NO_BODY } from './provider.ts';

const SET_HERE = ['connection', 'content-length', 'transfer-encoding'];

/** It never listens, and serves only as Node's parser of requests. */
const parser = createServer({ requireHostHeader: false }, (request) =>
  request.socket.emit('parsed', request),
);

/** A connection on which a call has been sent. */
export interface Line {
  /** With nothing, the connection is reset. */
  respond(reply?: HttpReply): void;
  /** The service has closed it, or has died. */
  closed: Promise<void>;
}

/** The provider's end of a connection on which the service speaks HTTP. It carries one call. */
export function httpPeer(
  socket: VirtualSocket,
  origin: string,
  onCall: (call: HttpCall, line: Line) => void,
): Peer {
  const write = (bytes: Buffer, _: string, done: () => void): void => {
    socket.deliver(bytes);
    done();
  };
  const end = new Duplex({ read(): void {}, write });
  const closed = new Promise<void>((resolve) => end.once('close', resolve));
  end.once('parsed', (request: IncomingMessage) => {
    const chunks: Buffer[] = [];
    const { method = 'GET', url = '/', headers } = request;
    const respond = (reply?: HttpReply): void => {
      if (!reply) socket.fail('ECONNRESET');
      else for (const bytes of [serialised(reply, method), null]) socket.deliver(bytes);
    };
    request.on('data', (chunk: Buffer) => chunks.push(chunk)).on('error', () => {});
    request.on('end', () => {
      const call = { method, url: new URL(url, origin), body: Buffer.concat(chunks) };
      onCall({ ...call, headers: headers as HttpCall['headers'] }, { respond, closed });
    });
  });
  parser.emit('connection', end);
  return { receive: (bytes) => end.push(bytes), hangUp: () => end.destroy() };
}

function serialised({ status, statusText, headers, body }: HttpReply, method: string): Buffer {
  const given = Object.entries(headers).filter(([name]) => !SET_HERE.includes(name));
  const head = [
    `HTTP/1.1 ${status} ${statusText || (STATUS_CODES[status] ?? '')}`,
    ...given.flatMap(([name, values]) => [values].flat().map((value) => `${name}: ${value}`)),
    ...(NO_BODY.includes(status) ? [] : [`content-length: ${body.length}`]),
    'connection: close\r\n\r\n',
  ];
  return Buffer.concat([
    Buffer.from(head.join('\r\n'), 'latin1'),
    ...(method === 'HEAD' ? [] : [body]),
  ]);
}

import { randomInt } from 'node:crypto';
import { on } from 'node:events';
import ZongJi, { type RotateEvent, type WriteRowsEvent, type XidEvent } from '@vlasky/zongji';
import { parseUrl } from '../../../db/mysql/url.ts';
import type { Message, RelayContext } from './context.ts';

export interface Position {
  filename: string;
  position: number;
}

type Event = RotateEvent | WriteRowsEvent | XidEvent;

/** Reads the log as a replica does. Yields each transaction that inserted into the outbox. */
export async function* committedMessages(
  { url, database, signal }: RelayContext,
  from: Position,
): AsyncGenerator<{ messages: Message[]; end: Position }> {
  if (signal.aborted) return;
  const reader = new ZongJi({ ...parseUrl(url), database });
  const events = on(reader, 'binlog', { signal }) as AsyncIterable<[Event]>;
  reader.start({
    ...from,
    // A server drops a reader when another comes with its id, so keep clear of real replicas.
    serverId: randomInt(2 ** 30, 2 ** 31),
    includeEvents: ['rotate', 'tablemap', 'writerows', 'xid'],
    includeSchema: { [database]: ['outbox'] },
  });

  let { filename } = from;
  let messages: Message[] = [];
  try {
    for await (const [event] of events) {
      if ('binlogName' in event) filename = event.binlogName;
      else if ('rows' in event) {
        for (const { id, payload } of event.rows) {
          messages.push({ id: Number(id), payload: String(payload) });
        }
      } else if ('xid' in event && messages.length > 0) {
        // Only these are yielded: saving a position commits too, and would otherwise never end.
        yield { messages, end: { filename, position: event.nextPosition } };
        messages = [];
      }
    }
  } catch (error) {
    if (!signal.aborted) throw error;
  } finally {
    reader.stop();
  }
}

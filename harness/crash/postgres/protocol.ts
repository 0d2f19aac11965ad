import type { Settings } from '../../db/postgres/wire.ts';

// PostgreSQL's frontend/backend protocol, version 3. A message is a letter, a length and a body.

const HEADER = 5;

/** Cuts a stream of bytes into whole messages. */
export class MessageReader {
  private rest: Buffer = Buffer.alloc(0);

  push(bytes: Buffer): Buffer[] {
    const all = this.rest.length > 0 ? Buffer.concat([this.rest, bytes]) : bytes;
    const messages: Buffer[] = [];
    let start = 0;
    while (start + HEADER <= all.length) {
      const end = start + 1 + all.readUInt32BE(start + 1);
      if (end > all.length) break;
      messages.push(all.subarray(start, end));
      start = end;
    }
    this.rest = all.subarray(start);
    return messages;
  }
}

export function typeOf(message: Buffer): string {
  return String.fromCharCode(message[0] as number);
}

/** Each string is ended by a zero byte. */
export function message(type: string, ...parts: (string | Buffer)[]): Buffer {
  const body = parts.map((part) => (typeof part === 'string' ? Buffer.from(`${part}\0`) : part));
  const whole = Buffer.concat([Buffer.alloc(HEADER, type), ...body]);
  whole.writeUInt32BE(whole.length - 1, 1);
  return whole;
}

/** A parameter or a column, after its length. */
export function sized(value?: string | Buffer | null): Buffer {
  const cell = Buffer.concat([Buffer.alloc(4), Buffer.from(value ?? '')]);
  cell.writeInt32BE(value === undefined || value === null ? -1 : cell.length - 4);
  return cell;
}

/** Reads a message's body from left to right. */
export class Body {
  constructor(
    private readonly bytes: Buffer,
    private offset = HEADER,
  ) {}

  string(): string {
    const length = Math.max(0, this.bytes.indexOf(0, this.offset) - this.offset);
    return this.take(length + 1).toString('utf8', 0, length);
  }

  int16(): number {
    return this.take(2).readUInt16BE();
  }

  int32(): number {
    return this.take(4).readInt32BE();
  }

  /** A count, and then that many items. */
  list<T>(item: () => T): T[] {
    return Array.from({ length: this.int16() }, item);
  }

  /** A parameter or a column. */
  sized(): Buffer | null {
    const length = this.int32();
    return length < 0 ? null : this.take(length);
  }

  value(): string | null {
    return this.sized()?.toString() ?? null;
  }

  take(length = this.bytes.length): Buffer {
    this.offset += length;
    return this.bytes.subarray(this.offset - length, this.offset);
  }
}

/** An ErrorResponse or a NoticeResponse. */
export interface Condition {
  code: string;
  message: string;
}

export function conditionOf(response: Buffer): Condition {
  const body = new Body(response);
  const fields: Record<string, string> = {};
  for (let field = body.string(); field; field = body.string()) {
    fields[field.charAt(0)] = field.slice(1);
  }
  return { code: fields.C ?? '', message: fields.M ?? '' };
}

/** A reply to SQL of the harness's own. */
export interface ShortAnswer {
  /** The first column of each row. */
  values: string[];
  error?: Condition;
}

export function shortAnswerIn(reply: Buffer[]): ShortAnswer {
  const error = reply.find((it) => typeOf(it) === 'E');
  const rows = reply.filter((it) => typeOf(it) === 'D');
  return {
    values: rows.map((row) => new Body(row, HEADER + 2).value() ?? ''),
    error: error && conditionOf(error),
  };
}

export function errorResponse({ code, message: text }: Condition, severity = 'ERROR'): Buffer {
  return message('E', `S${severity}`, `V${severity}`, `C${code}`, `M${text}`, '');
}

export const SYNC = message('S');
export const FLUSH = message('H');
/** Fails at any point of a session, and so does to it what any error does. */
export const FAILING_PARSE = message('P', '', 'fail', Buffer.alloc(2));

const STARTUP_KINDS: Record<number, 'start' | 'cancel' | 'encrypt'> = {
  196608: 'start',
  196610: 'start',
  80877102: 'cancel',
  80877103: 'encrypt',
  80877104: 'encrypt',
};

/** What a client's first bytes ask for. Nothing if they are of another protocol. */
export function startupKindOf(bytes: Buffer): (typeof STARTUP_KINDS)[number] | undefined {
  return bytes.length >= 8 && bytes[0] === 0 ? STARTUP_KINDS[bytes.readUInt32BE(4)] : undefined;
}

export function startupParameters(startup: Buffer): Record<string, string> {
  const body = new Body(startup, 8);
  const parameters: Record<string, string> = {};
  for (let name = body.string(); name; name = body.string()) parameters[name] = body.string();
  return parameters;
}

/** Lets any user in. */
export function greeting(serverVersion: string, settings: Settings): Buffer {
  const parameters = {
    server_version: serverVersion,
    server_encoding: 'UTF8',
    client_encoding: 'UTF8',
    application_name: String(settings.application_name),
    DateStyle: String(settings.datestyle ?? 'ISO, MDY'),
    TimeZone: String(settings.timezone ?? 'UTC'),
    is_superuser: 'off',
    integer_datetimes: 'on',
    standard_conforming_strings: 'on',
    default_transaction_read_only: 'off',
    in_hot_standby: 'off',
  };
  return Buffer.concat([
    message('R', Buffer.alloc(4)),
    ...Object.entries(parameters).map((pair) => message('S', ...pair)),
    message('K', Buffer.alloc(8, 1)),
    message('Z', Buffer.from('I')),
  ]);
}

import type { Value } from '../../record/record.ts';
import { Body, FLUSH, MessageReader, message, SYNC, typeOf } from './protocol.ts';

/** What a client sends before it waits: a Query, or messages up to a Sync or a Flush. */
export interface ClientRequest {
  /** With their SQL rewritten, and without the Sync or the Flush. */
  messages: Buffer[];
  ending: 'query' | 'sync' | 'flush' | 'terminate';
  /** The texts that it runs. None if it only prepares one. */
  runs: string[];
  /** The text that it runs or prepares. */
  sql: string;
  params: Value[];
  /** Go before it, so that it can be sent again, or after other SQL. Their answers are dropped. */
  repairs: Buffer[];
}

const ENDINGS: Record<string, ClientRequest['ending']> = {
  Q: 'query',
  S: 'sync',
  H: 'flush',
  X: 'terminate',
};

export function endOf({ ending }: Pick<ClientRequest, 'ending'>): Buffer[] {
  return ending === 'query' ? [] : [ending === 'flush' ? FLUSH : SYNC];
}

/** Groups one client's messages into requests, and remembers which SQL each name stands for. */
export class RequestReader {
  private readonly reader = new MessageReader();
  private readonly statements = new Map<string, { sql: string; parse: Buffer }>();
  private readonly portals = new Map<string, string>();
  private next = emptyRequest();

  /** `rewrite` gives the SQL to send in place of the client's, or throws. */
  constructor(private readonly rewrite: (sql: string) => string) {}

  push(bytes: Buffer): ClientRequest[] {
    const requests: ClientRequest[] = [];
    for (const each of this.reader.push(bytes)) {
      this.add(each);
      const ending = ENDINGS[typeOf(each)];
      // A Flush with nothing before it gets no answer.
      if (!ending || (ending === 'flush' && this.next.messages.length === 0)) continue;
      requests.push({ ...this.next, ending });
      this.next = emptyRequest();
    }
    return requests;
  }

  private add(sent: Buffer): void {
    const { next } = this;
    const type = typeOf(sent);
    const body = new Body(sent);
    if (type === 'Q') {
      next.sql = body.string();
      next.runs.push(next.sql);
      next.messages.push(message('Q', this.rewrite(next.sql)));
    } else if (type === 'P') {
      const [name, sql] = [body.string(), body.string()];
      const parse = message('P', name, this.rewrite(sql), body.take());
      this.statements.set(name, { sql, parse });
      next.sql = sql;
      next.messages.push(parse);
      if (name) next.repairs.push(message('C', `S${name}`));
    } else if (!ENDINGS[type]) {
      if (type === 'B') this.bind(body);
      if (type === 'E') next.runs.push(this.portals.get(body.string()) ?? '');
      next.messages.push(sent);
    }
  }

  private bind(body: Body): void {
    const { next } = this;
    const [portal, name] = [body.string(), body.string()];
    const { sql = '', parse } = this.statements.get(name) ?? {};
    this.portals.set(portal, sql);
    body.list(() => body.int16());
    Object.assign(next, { sql, params: body.list(() => body.value()) });
    // Any Query discards the statement that has no name.
    if (!name && parse && !next.messages.includes(parse)) next.repairs.push(parse);
  }
}

function emptyRequest(): Omit<ClientRequest, 'ending'> {
  return { messages: [], runs: [], sql: '', params: [], repairs: [] };
}

import { Wire } from './wire.ts';

export interface PooledWire {
  wire: Wire;
  /** Its number in performance_schema. */
  thread: number;
}

/** A lock wait ends on virtual time, so the server must outwait even a paused debugger. */
const NEVER_SECONDS = 86_400;

/** The real connections of one database, kept between runs. */
export class WirePool {
  private readonly all = new Set<Wire>();
  private readonly idle: PooledWire[] = [];

  constructor(
    private readonly url: string,
    private readonly database: string,
  ) {}

  get taken(): number {
    return this.all.size - this.idle.length;
  }

  async take(): Promise<PooledWire> {
    return this.idle.pop() ?? this.open();
  }

  putBack(pooled: PooledWire): void {
    this.idle.push(pooled);
  }

  close(): void {
    for (const wire of this.all) wire.destroy();
    this.all.clear();
    this.idle.length = 0;
  }

  private async open(): Promise<PooledWire> {
    const wire = await Wire.open(this.url, this.database);
    this.all.add(wire);
    await wire.send([`SET innodb_lock_wait_timeout = ${NEVER_SECONDS}`]);
    const [row] = await wire.query('SELECT PS_CURRENT_THREAD_ID() AS thread');
    return { wire, thread: Number(row?.thread) };
  }
}

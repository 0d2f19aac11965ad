import type { Wire } from './driver.ts';

/** Of other kinds than the one that is wanted. More are closed, since a kind may never come again. */
const MAX_UNWANTED = 20;

/** The real connections of one database, kept between runs. A `kind` says how one is opened. */
export class WirePool<W extends Wire = Wire> {
  private readonly kinds = new Map<W, string>();
  private readonly idle: W[] = [];

  constructor(private readonly open: (kind: string) => Promise<W>) {}

  get taken(): number {
    return this.kinds.size - this.idle.length;
  }

  async take(kind: string): Promise<W> {
    const index = this.idle.findLastIndex((it) => this.kinds.get(it) === kind);
    if (index >= 0) return this.idle.splice(index, 1)[0] as W;
    if (this.idle.length > MAX_UNWANTED) this.discard(this.idle.shift() as W);
    const wire = await this.open(kind);
    this.kinds.set(wire, kind);
    return wire;
  }

  putBack(wire: W): void {
    if (wire.isSpent) this.discard(wire);
    else this.idle.push(wire);
  }

  close(): void {
    for (const wire of this.kinds.keys()) this.discard(wire);
    this.idle.length = 0;
  }

  private discard(wire: W): void {
    this.kinds.delete(wire);
    wire.destroy();
  }
}

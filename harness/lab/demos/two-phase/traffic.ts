import { machineTime } from '../../../live/clock.ts';
import type { Remote } from '../remote.ts';
import type { Testbed } from '../testbed.ts';
import type { ShopInstance } from './instance.ts';

/** Requests that ended in some span of time. */
export interface Answers {
  orders: number;
  views: number;
  timeouts: number;
}

export const VIEWS_PER_ORDER = 2;

/** Steady requests to one process. Customers do not wait for each other. */
export class Traffic {
  slowestMs = 0;
  private answers: Answers = { orders: 0, views: 0, timeouts: 0 };
  private readonly requests: Promise<void>[] = [];

  constructor(
    private readonly testbed: Testbed,
    private readonly shop: Remote<ShopInstance>,
    private readonly owner: string,
    private readonly ordersPerSecond: number,
  ) {}

  async sendForOneSecond(): Promise<void> {
    const began = machineTime();
    const total = this.ordersPerSecond * (1 + VIEWS_PER_ORDER);
    for (let sent = 0; sent < total; sent++) {
      this.requests.push(this.send(sent % (1 + VIEWS_PER_ORDER) === 0 ? 'orders' : 'views'));
      await this.testbed.sleep(began + ((sent + 1) * 1000) / total - machineTime());
    }
  }

  async drain(): Promise<void> {
    await Promise.all(this.requests);
  }

  /** Since the last call. */
  takeAnswers(): Answers {
    const { answers } = this;
    this.answers = { orders: 0, views: 0, timeouts: 0 };
    return answers;
  }

  private async send(kind: 'orders' | 'views'): Promise<void> {
    const sentAt = machineTime();
    const id = `${this.owner}${this.requests.length + 1}`;
    const outcome = await (kind === 'orders'
      ? this.shop.call('order', id)
      : this.shop.call('view'));
    this.answers[outcome === 'served' ? kind : 'timeouts']++;
    this.slowestMs = Math.max(this.slowestMs, Math.round(machineTime() - sentAt));
  }
}

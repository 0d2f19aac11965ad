import { quoteName } from '../../../db/mysql/wire.ts';
import type { RawConnection } from '../raw-connection.ts';
import { type DatabaseName, OPENING_STOCK, SKU } from './shop.ts';

export interface Lock {
  table: string;
  mode: string;
  /** The locked row's key, or null for a lock on the table. */
  row: string | null;
  status: 'GRANTED' | 'WAITING';
}

/** One order, as a plain SELECT sees it in each database. */
export interface OrderView {
  state: string | null;
  hasStock: boolean;
}

export interface Books {
  confirmed: number;
  unsettled: number;
  stockTaken: number;
}

/** Reads the two databases from outside the shop's processes. */
export class Observer {
  private readonly orders: string;
  private readonly stock: string;

  constructor(
    private readonly session: RawConnection,
    private readonly databases: Record<DatabaseName, string>,
  ) {
    this.orders = quoteName(databases.orders);
    this.stock = quoteName(databases.stock);
  }

  locks(): Promise<Lock[]> {
    return this.session.query<Lock>(
      `SELECT OBJECT_NAME AS "table", LOCK_MODE AS mode, LOCK_DATA AS "row", LOCK_STATUS AS status
       FROM performance_schema.data_locks WHERE OBJECT_SCHEMA IN (?, ?)
       ORDER BY LOCK_TYPE, OBJECT_NAME`,
      [this.databases.orders, this.databases.stock],
    );
  }

  async order(id: string): Promise<OrderView> {
    const [order] = await this.session.query<{ state: string }>(
      `SELECT state FROM ${this.orders}.orders WHERE id = ?`,
      [id],
    );
    const reservations = await this.session.query(
      `SELECT 1 FROM ${this.stock}.reservations WHERE order_id = ?`,
      [id],
    );
    return { state: order?.state ?? null, hasStock: reservations.length > 0 };
  }

  async books(): Promise<Books> {
    const [books] = await this.session.query<Books>(
      `SELECT (SELECT COUNT(*) FROM ${this.orders}.orders WHERE state = 'CONFIRMED') AS confirmed,
         (SELECT COUNT(*) FROM ${this.orders}.orders WHERE state = 'HOLD') AS unsettled,
         (SELECT ? - available FROM ${this.stock}.products WHERE sku = ?) AS stockTaken`,
      [OPENING_STOCK, SKU],
    );
    return books as Books;
  }
}

import type { RawConnection } from '../raw-connection.ts';

export const SKU = 'kettle';
export const OPENING_STOCK = 100_000;

export const SCHEMAS = {
  orders: [
    'CREATE TABLE orders (id VARCHAR(64) PRIMARY KEY, state VARCHAR(16) NOT NULL)',
    // The coordinator's log: the global transactions that it has decided to commit.
    'CREATE TABLE decisions (id VARCHAR(64) PRIMARY KEY)',
  ],
  stock: [
    'CREATE TABLE products (sku VARCHAR(16) PRIMARY KEY, available INT NOT NULL)',
    'CREATE TABLE reservations (order_id VARCHAR(64) PRIMARY KEY)',
    `INSERT INTO products VALUES ('${SKU}', ${OPENING_STOCK}), ('teapot', 1)`,
  ],
};

export type DatabaseName = keyof typeof SCHEMAS;

/** 'prepared': both databases have done their part. 'decided': the outcome is on disk too. */
export type KillPoint = 'prepared' | 'decided';

/** What one process has of the two databases. */
export interface Shop {
  /** Begins the id of each of this coordinator's orders. It is the same after a restart. */
  owner: string;
  borrow<T>(database: DatabaseName, work: (session: RawConnection) => Promise<T>): Promise<T>;
  /** In the orders database, outside any transaction. */
  log: RawConnection;
  /** The demonstration may kill the process here. */
  reached(point: KillPoint): Promise<void>;
}

export interface Protocol {
  placeOrder(shop: Shop, id: string): Promise<void>;
  /** Settles what this coordinator left unfinished. Returns what it did, a line for each step. */
  recover(shop: Shop): Promise<string[]>;
}

export async function takeStock(stock: RawConnection, id: string): Promise<void> {
  await stock.execute('UPDATE products SET available = available - 1 WHERE sku = ?', [SKU]);
  await stock.execute('INSERT INTO reservations VALUES (?)', [id]);
}

export async function returnStock(stock: RawConnection, id: string): Promise<void> {
  const taken = await stock.execute('DELETE FROM reservations WHERE order_id = ?', [id]);
  await stock.execute('UPDATE products SET available = available + ? WHERE sku = ?', [taken, SKU]);
}

/** Reads another product and takes no lock. All it needs is a connection. */
export async function viewPage(shop: Shop): Promise<void> {
  await shop.borrow('stock', (stock) => stock.query("SELECT * FROM products WHERE sku = 'teapot'"));
}

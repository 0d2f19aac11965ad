import { literal, Wire } from '../../db/mysql/wire.ts';
import { inlineParams } from '../../db/statement.ts';
import type { Row, Value } from '../../record/record.ts';

/** One connection that takes any of MySQL's SQL. The lessons' `db` refuses XA and the like. */
export class RawConnection {
  /** How many it has sent, BEGIN and COMMIT included. */
  statements = 0;

  private constructor(private readonly wire: Wire) {}

  static async open(url: string, database?: string): Promise<RawConnection> {
    return new RawConnection(await Wire.open(url, database));
  }

  query<Found = Row>(sql: string, params: Value[] = []): Promise<Found[]> {
    this.statements++;
    return this.wire.query<Found>(inlineParams({ sql, params }, literal));
  }

  /** Resolves with the number of rows that matched. */
  async execute(sql: string, params: Value[] = []): Promise<number> {
    const result: unknown = await this.query(sql, params);
    return (result as { affectedRows: number }).affectedRows;
  }

  async transaction<T>(work: () => Promise<T>): Promise<T> {
    await this.execute('BEGIN');
    try {
      const result = await work();
      await this.execute('COMMIT');
      return result;
    } catch (error) {
      await this.execute('ROLLBACK').catch(() => {});
      throw error;
    }
  }

  /** After the statements already sent. */
  close(): Promise<void> {
    return this.wire.close();
  }
}

import type { DriverError } from '../../db/mysql/wire.ts';
import { serveParent, tellParent } from '../../runtime/subprocess.ts';

export interface Call {
  id: number;
  method: string;
  args: unknown[];
}

export type Reply =
  | { id: number; value?: unknown }
  | { error: Pick<DriverError, 'message' | 'code' | 'sqlState' | 'fatal'> };

const reply = tellParent<Reply>;

function fail(error: unknown): void {
  const { message, code, sqlState, fatal } = error as DriverError;
  reply({ error: { message, code, sqlState, fatal } });
}

/** Offers these methods to a `Remote`. Any error in it ends the demonstration. */
export function serve(methods: Record<string, (...args: never[]) => unknown>): void {
  process.on('uncaughtException', fail).on('unhandledRejection', fail);
  serveParent(async ({ id, method, args }: Call) => {
    reply({ id, value: await methods[method]?.(...(args as never[])) });
  });
  reply({ id: 0 });
}

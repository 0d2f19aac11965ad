import { mkdirSync, rmSync } from 'node:fs';
import { dirname } from 'node:path';
import writeFileAtomic from 'write-file-atomic';
import { describeError } from '../record/host.ts';
import { readLossy } from '../runtime/text-file.ts';
import { UsageError } from '../usage-error.ts';
import { parseObject, statePath } from '../workspace/progress.ts';
import { REPORT_PATH, type Report } from './report.ts';

const TIMEOUT_MS = 5000;

/** The room that a workspace has joined. */
export interface Membership extends Pick<Report, 'code' | 'id' | 'name'> {
  /** 'http://192.168.1.20:4849' */
  address: string;
}

export type Delivery = 'accepted' | 'wrong-code' | 'full' | 'busy' | 'not-a-board' | 'no-answer';

const DELIVERIES: Record<number, Delivery> = {
  204: 'accepted',
  403: 'wrong-code',
  409: 'full',
  429: 'busy',
};

const pathIn = (workspace: string): string => statePath(workspace, 'room.json');

/** A damaged file counts as none, so nothing is ever sent on a guess. */
export function readMembership(workspace: string): Membership | undefined {
  const { address, code, id, name } = parseObject(readLossy(pathIn(workspace)) ?? '');
  const fields = { address, code, id, name };
  return Object.values(fields).every((it) => typeof it === 'string')
    ? (fields as Membership)
    : undefined;
}

export function saveMembership(workspace: string, membership: Membership): void {
  const path = pathIn(workspace);
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileAtomic.sync(path, `${JSON.stringify({ version: 1, ...membership }, null, 2)}\n`);
  } catch (error) {
    throw new UsageError('cannot-write', `Cannot write ${path}: ${describeError(error).message}`);
  }
}

export function forgetMembership(workspace: string): void {
  rmSync(pathIn(workspace), { force: true });
}

/** Never throws. */
export async function send(
  { address, ...member }: Membership,
  news: Pick<Report, 'position' | 'isLeaving'>,
  stop = new AbortController(),
): Promise<Delivery> {
  const timer = setTimeout(() => stop.abort(), TIMEOUT_MS);
  try {
    const { status, body } = await fetch(address + REPORT_PATH, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ ...member, ...news } satisfies Report),
      redirect: 'manual',
      signal: stop.signal,
    });
    await body?.cancel();
    return DELIVERIES[status] ?? 'not-a-board';
  } catch {
    return 'no-answer';
  } finally {
    clearTimeout(timer);
  }
}

import { createHash, randomInt, timingSafeEqual } from 'node:crypto';
import { mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import writeFileAtomic from 'write-file-atomic';
import { describeError } from '../record/host.ts';
import { readLossy } from '../runtime/text-file.ts';
import { UsageError } from '../usage-error.ts';
import { parseObject, statePath } from '../workspace/progress.ts';

/** Without 0, O, 1, I and L, which a room would misread. */
const ALPHABET = '23456789ABCDEFGHJKMNPQRSTUVWXYZ';

export interface Secrets {
  /** Lets a learner report. */
  code: string;
  /** Part of the board's address. The board shows the code and the names, so it has a secret too. */
  key: string;
}

/** Those of the last run, so that nobody has to join again after a restart. */
export function secretsOf(workspace: string, isNew = false): Secrets {
  const path = statePath(workspace, 'room-host.json');
  const { code, key } = parseObject(readLossy(path) ?? '');
  const isWord = (it: unknown): it is string => typeof it === 'string' && /^\w{6,}$/.test(it);
  if (!isNew && isWord(code) && isWord(key)) return { code, key };
  const secrets = { code: randomWord(6), key: randomWord(16).toLowerCase() };
  try {
    mkdirSync(dirname(path), { recursive: true });
    const text = `${JSON.stringify({ version: 1, ...secrets }, null, 2)}\n`;
    writeFileAtomic.sync(path, text, { mode: 0o600 });
  } catch (error) {
    throw new UsageError('cannot-write', `Cannot write ${path}: ${describeError(error).message}`);
  }
  return secrets;
}

/** In any letter case. */
export function isSameSecret(given: string, secret: string): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text.toUpperCase()).digest();
  return timingSafeEqual(digest(given), digest(secret));
}

function randomWord(length: number): string {
  return Array.from({ length }, () => ALPHABET[randomInt(ALPHABET.length)]).join('');
}

import { z } from 'zod';
import { decodeLossy, decodeText, EncodingError } from '../runtime/text-file.ts';
import { parseObject } from '../workspace/progress.ts';
import type { Entry } from './entries.ts';
import type { Sources } from './sources.ts';

const FORMAT = 'txlings-hand-in';
const VERSION = 1;
const MAX_MEGABYTES = 16;

export interface HandIn {
  name: string;
  sources: Sources;
}

/** Why nothing of a submission can be graded. */
export class SubmissionError extends Error {
  constructor(
    readonly status: 'missing' | 'broken' | 'too-large',
    message: string,
  ) {
    super(message);
  }
}

const envelope = z.looseObject({ format: z.literal(FORMAT), version: z.coerce.number() });
const contents = z.object({ name: z.string().nullish(), files: z.record(z.string(), z.string()) });

export function formatHandIn({ name, sources }: HandIn): string {
  const files = Object.fromEntries(sources);
  return `${JSON.stringify({ format: FORMAT, version: VERSION, name, files }, null, 2)}\n`;
}

/** A name as part of a file's name, on any system. */
export function fileStem(name: string): string {
  const words = name.toLowerCase().match(/[\p{L}\p{M}\p{N}]+/gu) ?? ['unnamed'];
  return [...words.join('-')].slice(0, 50).join('');
}

/** By its content, whatever a course site or a mail program has named it. */
export function looksLikeHandIn(bytes: Buffer): boolean {
  const text = decodeLossy(bytes.subarray(0, MAX_MEGABYTES * 2 ** 20));
  return /^\s*\{/.test(text) && text.includes(`"${FORMAT}"`);
}

/** Throws `SubmissionError`. */
export function readHandIn(file: Entry): HandIn {
  const { size } = file;
  if (!size) throw new SubmissionError('missing', 'The file is empty or cannot be opened.');
  if (size > MAX_MEGABYTES * 2 ** 20) {
    throw new SubmissionError('too-large', `The file is over ${MAX_MEGABYTES} MB.`);
  }
  const text = textOf(file);
  const json = parseObject(text);
  const found = envelope.safeParse(json).data;
  if (found && found.version > VERSION) {
    const message = `This hand-in has version ${found.version}. Upgrade txlings to read it.`;
    throw new SubmissionError('broken', message);
  }
  const { name, files } = (found && contents.safeParse(json).data) ?? {};
  if (files) return { name: name?.trim() ?? '', sources: new Map(Object.entries(files)) };
  throw new SubmissionError('broken', 'The hand-in was cut short or edited. Ask for a new one.');
}

function textOf({ name, read }: Entry): string {
  const bytes = read();
  if (!decodeLossy(bytes).includes(FORMAT)) {
    const message =
      'This is not a file from "npm run hand-in". If it is an archive but no zip, unpack it.';
    throw new SubmissionError('broken', message);
  }
  try {
    return decodeText(bytes, name);
  } catch (error) {
    throw error instanceof EncodingError ? new SubmissionError('broken', error.message) : error;
  }
}

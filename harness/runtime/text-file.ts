import { readFileSync } from 'node:fs';
import Encoding from 'encoding-japanese';
import { UsageError } from '../usage-error.ts';

export const NOT_TEXT =
  'is not UTF-8 or UTF-16 text. If it is in Windows-1252 or another code page, save it as UTF-8';

/** Its bytes do not say which code page a file is in, so it is refused and never guessed at. */
export class EncodingError extends UsageError {
  constructor(file: string) {
    super('bad-encoding', `${file} ${NOT_TEXT}.`);
  }
}

/** The first two characters tell UTF-16 from UTF-8, with or without a BOM. */
function decode(bytes: Buffer, { fatal }: { fatal: boolean }): string {
  const name = Encoding.detect(bytes.subarray(0, 4), ['UTF16BE', 'UTF16LE']) || 'UTF8';
  return new TextDecoder(name.replace('UTF', 'utf-'), { fatal }).decode(bytes);
}

/** Throws `EncodingError`, which names `file`, unless all of it is UTF-8 or UTF-16. */
export function decodeText(bytes: Buffer, file: string): string {
  try {
    const text = decode(bytes, { fatal: true });
    // UTF-32, two encodings in one file and many binary files are valid, but for their zeros.
    if (!text.includes('\0')) return text;
  } catch (error) {
    if (!(error instanceof TypeError)) throw error;
  }
  throw new EncodingError(file);
}

/** Has U+FFFD for each bad byte. It is for recognising and comparing, never for running or showing. */
export function decodeLossy(bytes: Buffer): string {
  return decode(bytes, { fatal: false });
}

/** A file's text with `\n` for line ends; nothing if it cannot be opened. Throws `EncodingError`. */
export function readText(path: string): string | undefined {
  const bytes = bytesOf(path);
  return bytes && decodeText(bytes, path).replaceAll('\r\n', '\n');
}

/** As `readText`, but by `decodeLossy`, so it never throws. */
export function readLossy(path: string): string | undefined {
  const bytes = bytesOf(path);
  return bytes && decodeLossy(bytes).replaceAll('\r\n', '\n');
}

function bytesOf(path: string): Buffer | undefined {
  try {
    return readFileSync(path);
  } catch {
    return undefined;
  }
}

import { readFileSync } from 'node:fs';

/** Reads text as editors save it: UTF-8 with or without a BOM, or UTF-16 of either byte order. */
export function decodeText(bytes: Buffer): string {
  const bigEndian = (bytes[0] === 0xfe && bytes[1] === 0xff) || (bytes[0] === 0 && bytes[1] !== 0);
  const littleEndian = (bytes[0] === 0xff && bytes[1] === 0xfe) || bytes[1] === 0;
  return new TextDecoder(bigEndian ? 'utf-16be' : littleEndian ? 'utf-16le' : 'utf-8').decode(
    bytes,
  );
}

/** A file's text, whatever its encoding and line ends; nothing if it cannot be read. */
export function readText(path: string): string | undefined {
  try {
    return decodeText(readFileSync(path)).replaceAll('\r\n', '\n');
  } catch {
    return undefined;
  }
}

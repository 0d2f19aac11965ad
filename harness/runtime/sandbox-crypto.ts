import crypto from 'node:crypto';

// All of these draw on Math.random, which a run has seeded.
function getRandomValues<View extends ArrayBufferView>(view: View): View {
  const bytes = new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
  for (let index = 0; index < bytes.length; index++) bytes[index] = Math.random() * 256;
  return view;
}

function randomBytes(size: number): Buffer {
  return getRandomValues(Buffer.alloc(size));
}

function randomUUID(): string {
  const hex = randomBytes(15).toString('hex');
  return hex.replace(/^(.{8})(.{4})(.{3})(.{3})/, '$1-$2-4$3-8$4-');
}

function randomInt(first: number, second?: number): number {
  const [min, max] = second === undefined ? [0, first] : [first, second];
  return min + Math.floor(Math.random() * (max - min));
}

const web = Object.freeze({ getRandomValues, randomUUID });

/** `node:crypto` and the `crypto` global, with randomness that a seed repeats. */
export const seededCrypto = {
  web,
  module: Object.freeze({
    ...crypto,
    ...web,
    randomBytes,
    randomInt,
    randomFillSync: getRandomValues,
    webcrypto: web,
  }),
};

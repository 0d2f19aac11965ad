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

/** `offset` and `size` count a typed array's elements. */
function randomFillSync<Target extends ArrayBuffer | ArrayBufferView>(
  target: Target,
  offset = 0,
  size?: number,
): Target {
  const view = ArrayBuffer.isView(target) ? target : new Uint8Array(target);
  const width = (view as Uint8Array).BYTES_PER_ELEMENT ?? 1;
  const length = size === undefined ? view.byteLength - offset * width : size * width;
  getRandomValues(new Uint8Array(view.buffer, view.byteOffset + offset * width, length));
  return target;
}

const HEX = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, '0'));

/** Without a buffer, which is slow to make, as a relay may draw one at each poll. */
function randomUUID(): string {
  let hex = '';
  for (let bytes = 0; bytes < 15; bytes++) hex += HEX[Math.floor(Math.random() * 256)];
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-4${hex.slice(12, 15)}-8${hex.slice(15, 18)}-${hex.slice(18)}`;
}

function randomInt(first: number, second?: number): number {
  const [min, max] = second === undefined ? [0, first] : [first, second];
  // For Node's own errors, if the range is wrong.
  crypto.randomInt(min, max);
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
    randomFillSync,
    webcrypto: web,
  }),
};

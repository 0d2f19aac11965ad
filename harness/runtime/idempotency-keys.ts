import { KeyInUseError, KeyReuseError } from '../service-api/errors.ts';

interface Stored {
  fingerprint: string;
  replay(): unknown;
}

/** Idempotency keys, as providers keep them. They last until they are forgotten. */
export class IdempotencyKeys {
  private readonly stored = new Map<string, Stored>();
  private readonly inUse = new Set<string>();

  /**
   * Holds `key` until the returned function is called. That runs `perform` unless the key has a
   * result. `perform` returns how to answer this and every later use; if it throws, nothing is kept.
   */
  accept(key: string, request: unknown[], perform: () => () => unknown): () => unknown {
    if (this.inUse.has(key)) {
      return () => {
        throw new KeyInUseError(`another call with key ${key} is in flight`);
      };
    }
    const holdsKey = !this.stored.has(key);
    if (holdsKey) this.inUse.add(key);
    const fingerprint = JSON.stringify(request);
    return () => {
      if (holdsKey) this.inUse.delete(key);
      const stored = this.stored.get(key) ?? { fingerprint, replay: perform() };
      this.stored.set(key, stored);
      if (stored.fingerprint !== fingerprint) {
        throw new KeyReuseError(`key ${key} was already used for a different request`);
      }
      return stored.replay();
    };
  }

  forget(key: string): void {
    this.stored.delete(key);
  }
}

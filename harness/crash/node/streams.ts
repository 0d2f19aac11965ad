import { bindingOf } from './boundary.ts';
import { runningService } from './context.ts';

// Streams that Node's fetch reaches directly, so that a stand-in for a module would not do.

type Callback = (...values: unknown[]) => void;
type Handle = { onerror: Callback };

/** zlib does a service's work at once and reports on virtual time, so the speed of its threads never shows. */
export function compressOnVirtualTime(): void {
  const callbacks = new WeakMap<Handle, Callback>();
  for (const { prototype } of Object.values(bindingOf('zlib'))) {
    const { init, write, writeSync } = prototype ?? {};
    if (!init || !write || !writeSync) continue;
    Object.assign(prototype, {
      init(this: Handle, ...args: unknown[]): unknown {
        callbacks.set(this, args.find((it) => typeof it === 'function') as Callback);
        return init.apply(this, args);
      },
      write(this: Handle, ...args: unknown[]): unknown {
        const machine = runningService();
        if (!machine) return write.apply(this, args);
        const { onerror } = this;
        let report = (): void => callbacks.get(this)?.call(this);
        this.onerror = (...failure) => {
          report = () => onerror.apply(this, failure);
        };
        writeSync.apply(this, args);
        this.onerror = onerror;
        const from = machine.contexts.capture();
        // Not from within a timer's callback, where each chunk would take a millisecond.
        return queueMicrotask(() => machine.later(from, report));
      },
    });
  }
}

/** Node 24 reads each part of a blob in a real immediate, for which the clock would not wait. */
export function readBlobsAtOnce(): void {
  const { stream } = Blob.prototype;
  Blob.prototype.stream = function (this: Blob): ReadableStream {
    if (!runningService()) return stream.call(this);
    return new ReadableStream({
      type: 'bytes',
      pull: async (controller) => {
        if (this.size > 0) controller.enqueue(new Uint8Array(await this.arrayBuffer()));
        controller.close();
        controller.byobRequest?.respond(0);
      },
    });
  };
}

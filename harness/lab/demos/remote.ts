import { harnessProcess, Subprocess } from '../../runtime/subprocess.ts';
import { UsageError } from '../../usage-error.ts';
import type { Call, Reply } from './serve.ts';

type Arguments<Method> = Method extends (...args: infer Args) => unknown ? Args : never;
type Answer<Method> = Method extends (...args: never[]) => infer Value ? Awaited<Value> : never;

/** The methods of a process whose program calls `serve`. If it dies, its calls never return. */
export class Remote<Methods> {
  readonly process: Subprocess<Call, Reply>;
  /** Call 0 is answered once the program has loaded. */
  private readonly waiting = new Map<number, (value: never) => void>();
  readonly loaded = new Promise<void>((resolve) => this.waiting.set(0, resolve));
  private calls = 0;

  constructor(program: URL, fail: (error: Error) => void) {
    const hear = (reply: Reply): void => {
      if ('error' in reply) fail(Object.assign(new Error(), reply.error));
      else {
        this.waiting.get(reply.id)?.(reply.value as never);
        this.waiting.delete(reply.id);
      }
    };
    const died = (how: string, stderr: string): void => {
      const message = `A process of the demonstration ended unasked (${how}). ${stderr}`;
      fail(new UsageError('demo-process', message.trim()));
    };
    this.process = new Subprocess(program, { hear, died }, harnessProcess());
  }

  async call<Name extends keyof Methods & string>(
    method: Name,
    ...args: Arguments<Methods[Name]>
  ): Promise<Answer<Methods[Name]>> {
    await this.loaded;
    const id = ++this.calls;
    this.process.send({ id, method, args });
    return new Promise((resolve) => this.waiting.set(id, resolve));
  }
}

import { type ChildProcess, type ForkOptions, fork, type Serializable } from 'node:child_process';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { guardThisProcess } from './guard.ts';
import { PACKAGE_ROOT } from './public-modules.ts';
import { HEAP_LIMIT_FLAG } from './watchdogs.ts';

const STDERR_KEPT = 600;

export interface Supervisor<Message> {
  hear(message: Message): void;
  /** It failed to start, or ended without being killed. `how` is a signal, exit code or error. */
  died(how: string, stderr: string): void;
}

/** A real Node process whose program calls `serveParent`. */
export class Subprocess<Command extends Serializable, Message> {
  isKilled = false;
  /** Resolves, once all that it sent has been read, with the signal that ended it. */
  readonly gone: Promise<string | null>;
  private readonly child: ChildProcess;

  constructor(
    program: string | URL,
    supervisor: Supervisor<Message>,
    /** A `detached` one leads a group of processes, which end with it. */
    private readonly options: ForkOptions = {},
  ) {
    const { execArgv = [], env, detached } = options;
    let stderr = '';
    this.child = fork(program, [String(process.pid)], {
      execArgv: [...execArgv, HEAP_LIMIT_FLAG],
      env,
      detached,
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
    });
    this.child.stderr?.on('data', (chunk: Buffer) => {
      stderr = (stderr + chunk).slice(-STDERR_KEPT);
    });
    this.child.on('message', (message) => supervisor.hear(message as Message));
    this.child.on('error', (error) => supervisor.died(error.message, stderr));
    if (detached) this.child.on('exit', () => this.killGroup());
    this.gone = new Promise((resolve) =>
      this.child.on('close', (code, signal) => {
        if (!this.isKilled) supervisor.died(signal ?? `exit code ${code}`, stderr);
        resolve(signal);
      }),
    );
  }

  get pid(): number | undefined {
    return this.child.pid;
  }

  send(command: Command): void {
    // If the channel is closed, the process's exit says why.
    this.child.send(command, () => {});
  }

  kill(): Promise<string | null> {
    this.isKilled = true;
    if (this.options.detached) this.killGroup();
    this.child.kill('SIGKILL');
    return this.gone;
  }

  private killGroup(): void {
    try {
      process.kill(-Number(this.child.pid), 'SIGKILL');
    } catch {
      // None of them is left, or this is Windows.
    }
  }
}

export function serveParent<Command>(obey: (command: Command) => void): void {
  guardThisProcess(Number(process.argv[2]));
  process.on('disconnect', () => process.exit());
  // Ctrl-C reaches the whole process group, and it is for the parent to end its children.
  process.on('SIGINT', () => {});
  process.on('message', (command) => obey(command as Command));
}

export function tellParent<Message>(message: Message): void {
  // With a callback, a closed channel is no error.
  process.send?.(message, () => {});
}

/** How to start a Node process that can load the harness's TypeScript. */
export function harnessProcess(env = process.env): { execArgv: string[]; env: NodeJS.ProcessEnv } {
  const tsx = pathToFileURL(createRequire(import.meta.url).resolve('tsx/esm')).href;
  return {
    execArgv: ['--import', tsx],
    env: { ...env, TSX_TSCONFIG_PATH: `${PACKAGE_ROOT}tsconfig.json` },
  };
}

import { readdirSync } from 'node:fs';
import { suggest } from '../terminal/options.ts';
import { print, printError } from '../terminal/output.ts';
import { UsageError } from '../usage-error.ts';

/** Each file in commands/ exports this as `main`. It resolves with the exit code. */
export type Command = (words: string[]) => Promise<number>;

interface CommandModule {
  main: Command;
  help: string[];
  /** For a command whose words may name something with a help of its own. */
  helpFor?(words: string[]): Promise<string[]>;
}

const HELP = /^(?:(?:--)?help|-h)$/i;

const COMMANDS = readdirSync(new URL('commands', import.meta.url)).flatMap(
  (file) => /^([a-z-]+)\.ts$/.exec(file)?.[1] ?? [],
);

async function dispatch(args: string[]): Promise<number> {
  const asksHelp = args.some((word) => HELP.test(word));
  const [typed = asksHelp ? 'help' : 'lesson', ...words] = args.filter((word) => !HELP.test(word));
  const name = typed.toLowerCase().replace(/^(?:-v|--version)$/, 'version');
  if (!COMMANDS.includes(name)) {
    const message = `Unknown command "${typed}".${suggest(name, COMMANDS)} Commands: ${COMMANDS.join(', ')}.`;
    throw new UsageError('unknown-command', message);
  }
  const { main, help, helpFor }: CommandModule = await import(
    new URL(`commands/${name}.ts`, import.meta.url).href
  );
  if (!asksHelp) return main(words);
  print((await helpFor?.(words)) ?? help);
  return 0;
}

// `| head` closes the pipe early, which is no error.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

const words = process.argv.slice(2);
try {
  process.exitCode = await dispatch(words);
} catch (error) {
  process.exitCode = printError(
    error,
    words.some((word) => /^(?:--)?json(?:=true)?$/i.test(word)),
  );
}

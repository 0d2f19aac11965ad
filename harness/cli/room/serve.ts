import { workspaceRoot } from '../../catalog/catalog.ts';
import { colour, printable, wrap } from '../../report/text.ts';
import { loadOutlines } from '../../room/outlines.ts';
import { secretsOf } from '../../room/secrets.ts';
import { joinCommand, LOOPBACK, serveRoom } from '../../room/server.ts';
import { withCleanup } from '../../terminal/cleanup.ts';
import { flag, integer, parseArguments, text } from '../../terminal/options.ts';
import { print, warn } from '../../terminal/output.ts';
import { DEFAULT_PORT } from './join.ts';

const OPTIONS = { host: text, port: integer(0, 65_535), address: text, anonymous: flag, new: flag };

export async function serve(args: string[]): Promise<never> {
  const { options } = parseArguments(args, OPTIONS, 0);
  const { host = LOOPBACK, port = DEFAULT_PORT, address } = options;
  const secrets = secretsOf(workspaceRoot(), options.new);
  const opening = serveRoom({ ...secrets, host, port, address, lessons: await loadOutlines(warn) });
  return withCleanup(opening, ({ boardUrl, addresses: [first = '', ...others] }) => {
    const reach =
      /^(?:127\.|localhost$|::1$)/.test(host) && !address
        ? 'Only this machine can join. For a class on your network: npm run room host=0.0.0.0'
        : 'Reports are plain HTTP, so use a network that you trust.';
    print([
      `Board: ${colour.bold(boardUrl + (options.anonymous ? '#anonymous' : ''))}`,
      `Learners: ${printable(joinCommand(first, secrets.code))}`,
      ...(others.length > 0
        ? wrap(`This machine also has ${others.join(', ')}. To show one of those, give address=.`)
        : []),
      '',
      ...wrap(reach),
      'Ctrl-C stops. After a restart the room fills again by itself.',
    ]);
    return new Promise<never>(() => {});
  });
}

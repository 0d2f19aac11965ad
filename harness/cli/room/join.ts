import { randomUUID } from 'node:crypto';
import { printable, wrap } from '../../report/text.ts';
import {
  type Delivery,
  forgetMembership,
  readMembership,
  saveMembership,
  send,
} from '../../room/membership.ts';
import { MAX_NAME_LENGTH, WHAT_IS_SENT } from '../../room/report.ts';
import { requireWorkspace } from '../../terminal/lesson-choice.ts';
import { badOption, parseArguments, text } from '../../terminal/options.ts';
import { print } from '../../terminal/output.ts';
import { UsageError } from '../../usage-error.ts';
import { gitName } from '../../workspace/own-name.ts';

export const DEFAULT_PORT = 4849;

const REFUSALS: Record<Exclude<Delivery, 'accepted'>, string> = {
  'wrong-code': 'has another code. Copy it from the board again.',
  full: 'is full.',
  busy: 'has had too many tries from here. Wait a minute.',
  'not-a-board': 'is not a txlings room. Check the address and the port.',
  'no-answer': "does not answer. Check the address, and that you are on the instructor's network.",
};

export async function join(args: string[]): Promise<number> {
  const { words, options } = parseArguments(args, { name: text }, 2);
  const [typed, code] = words;
  if (!typed || !code)
    throw badOption('Give the address and the code on the board: npm run room join ADDRESS CODE');
  const address = originOf(typed);
  const workspace = requireWorkspace();
  const earlier = readMembership(workspace);
  const name = (options.name ?? earlier?.name ?? gitName(workspace)).trim();
  if (!name || name.length > MAX_NAME_LENGTH)
    throw badOption(`Add a name of up to ${MAX_NAME_LENGTH} letters, as in "name=Your Name".`);

  const isSameRoom = earlier?.address === address;
  const membership = { address, code, id: isSameRoom ? earlier.id : randomUUID(), name };
  const delivery = await send(membership, {});
  if (delivery !== 'accepted')
    throw new UsageError('cannot-join', `You have not joined: ${address} ${REFUSALS[delivery]}`);
  saveMembership(workspace, membership);
  if (earlier && !isSameRoom) await send(earlier, { isLeaving: true });
  print([
    ...wrap(`You have joined ${address} as ${printable(name)}.`),
    '',
    ...wrap(`While "npm start" runs, it sends ${WHAT_IS_SENT}. It sends none of your code.`),
    '',
    'To stop: npm run room leave',
  ]);
  return 0;
}

export async function leave(args: string[]): Promise<number> {
  parseArguments(args, {}, 0);
  const workspace = requireWorkspace();
  const membership = readMembership(workspace);
  forgetMembership(workspace);
  if (!membership) print(['You are in no room, and nothing is being sent.']);
  else {
    print(['You have left the room. Nothing more is sent.']);
    if ((await send(membership, { isLeaving: true })) !== 'accepted')
      print(['The board did not hear of it, and will show you as away.']);
  }
  return 0;
}

/** '192.168.1.20', '192.168.1.20:4849' or a URL. */
function originOf(typed: string): string {
  const hasScheme = typed.includes('://');
  const full = hasScheme
    ? typed
    : `http://${/:\d+\/?$/.test(typed) ? typed : `${typed}:${DEFAULT_PORT}`}`;
  const url = URL.canParse(full) ? new URL(full) : undefined;
  if (url && /^https?:$/.test(url.protocol)) return url.origin;
  throw badOption(`"${typed}" is not an address such as 192.168.1.20:${DEFAULT_PORT}.`);
}

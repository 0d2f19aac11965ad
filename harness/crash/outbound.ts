import { ProblemError } from '../runtime/problem.ts';
import { stackFrames } from './modules/sources.ts';
import { type Continuation, onBehalf } from './node/context.ts';
import type { Destination, Machine } from './node/machine.ts';
import type { Peer, VirtualSocket } from './node/socket.ts';
import { startupKindOf } from './postgres/protocol.ts';
import type { Sessions } from './postgres/sessions.ts';
import type { Gateway } from './providers/gateway.ts';
import { httpPeer, type Line } from './providers/http-peer.ts';
import type { HttpCall } from './providers/provider.ts';
import type { Run } from './run.ts';

const KNOWN_PORTS: Record<number, string> = {
  3306: "MySQL's protocol",
  5672: 'AMQP',
  6379: 'Redis',
  9092: 'Kafka',
  27017: 'MongoDB',
};
const SILENCE = { steps: 8, stepMs: 250 };

/** Waits in steps, so that a process that stalls before its first write is not taken for silent. */
function afterSilence(machine: Machine, from: Continuation, action: () => void): () => void {
  let cancel: () => void;
  function wait(steps: number): void {
    cancel = machine.later(from, steps > 1 ? () => wait(steps - 1) : action, SILENCE.stepMs);
  }
  wait(SILENCE.steps);
  return () => cancel();
}

/**
 * A refusal has ended the run, and the connection falls silent. Node's `connect` and `write` never
 * throw for what a server does, and a client that caught such an error might retry without pause.
 */
function atFarEnd(work: () => void): void {
  try {
    onBehalf(work);
  } catch (error) {
    if (!(error instanceof ProblemError)) throw error;
  }
}

/** All that a service's connections can lead to. No address is real: the first bytes decide. */
export class Outbound {
  /** Where each address was first connected to. A pool may connect again at every poll. */
  private readonly stacks = new Map<string, NodeJS.CallSite[]>();

  constructor(
    private readonly run: Run,
    private readonly sessions: Sessions,
    private readonly gateway: Gateway,
  ) {}

  connect(machine: Machine, { host, port }: Destination, socket: VirtualSocket): Peer {
    const address = `${host}:${port}`;
    const frames = this.stacks.get(address) ?? stackFrames();
    this.stacks.set(address, frames);
    const refuse = (what: string): never => machine.refuse(`${what}, at ${address}`, frames);
    if (KNOWN_PORTS[port]) atFarEnd(() => refuse(KNOWN_PORTS[port] as string));
    const onSilence = (): never =>
      refuse("a protocol in which the server speaks first, such as MySQL's or SMTP");
    const stopWaiting = afterSilence(machine, socket.origin, onSilence);
    let peer: Peer | undefined;

    const choose = (first: Buffer): Peer => {
      stopWaiting();
      const start = first.toString('latin1', 0, 12);
      if (startupKindOf(first)) return this.sessions.accept(machine, socket);
      if (start.startsWith('PRI ')) refuse('HTTP/2');
      if (!/^[A-Z]{3,7} (?:\/|http)/.test(start))
        refuse(/^\*\d/.test(start) ? 'Redis' : 'an unknown protocol');
      const origin = `${socket.encrypted ? 'https' : 'http'}://${host.includes(':') ? `[${host}]` : host}:${port}`;
      return httpPeer(socket, origin, (call, line) =>
        this.call(machine, call, socket.origin, line),
      );
    };
    return {
      receive: (bytes) =>
        atFarEnd(() => {
          peer ??= choose(bytes);
          peer.receive(bytes);
        }),
      hangUp(): void {
        stopWaiting();
        atFarEnd(() => peer?.hangUp());
      },
    };
  }

  private call(
    machine: Machine,
    call: HttpCall,
    from: Continuation,
    { respond, closed }: Line,
  ): void {
    if (machine.process.isDead) return;
    this.gateway.call(machine, call, from, closed).then(respond, (error: unknown) => {
      if (!(error instanceof ProblemError)) this.run.fail(error);
    });
  }
}

// The program that each instance's process runs, bundled with its world so that it starts quickly.
import { describeError } from '../record/host.ts';
import { serveParent, tellParent } from '../runtime/subprocess.ts';
import type { World } from '../runtime/world.ts';
import type { Command, Message } from './protocol.ts';
import { ServiceProcess } from './service-process.ts';

const send = tellParent<Message>;

export function serve(world: World): void {
  let service: ServiceProcess | undefined;
  serveParent(async (command: Command) => {
    if (command.type === 'start') service?.start(command.origin, command.epoch);
    else if (command.type === 'stop') service?.stop();
    else {
      try {
        service = new ServiceProcess(world, command.setup, send);
        send({ type: 'ready', address: await service.prepare() });
      } catch (error) {
        send({ type: 'setup-failed', reason: describeError(error).message });
      }
    }
  });
  send({ type: 'loaded' });
}

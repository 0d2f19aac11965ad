import { errorText } from '../../record/host.ts';
import { serveParent, tellParent } from '../../runtime/subprocess.ts';
import { CrashFile } from '../crash-file.ts';
import type { MigrateCommand } from './migrate.ts';

// The command has gone, even by SIGKILL: end what migrate started. The guard does so if this thread is busy.
process.on('disconnect', () => process.kill(0, 'SIGKILL'));

serveParent(async ({ file: path, url, folder }: MigrateCommand) => {
  const file = new CrashFile(path);
  try {
    process.chdir(folder);
    process.env.PWD = folder;
    await (await file.load()).migrate?.(url);
    tellParent({});
  } catch (error) {
    tellParent({ error: `${errorText(error)}${file.placeOf(error)}` });
  }
});

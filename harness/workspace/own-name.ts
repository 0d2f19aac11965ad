import { spawnSync } from 'node:child_process';

/** git's `user.name`, or '' if there is none. */
export function gitName(cwd: string): string {
  return (spawnSync('git', ['config', 'user.name'], { cwd, encoding: 'utf8' }).stdout ?? '').trim();
}

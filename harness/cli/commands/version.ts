import { flag, parseArguments } from '../../terminal/options.ts';
import { print, printJson } from '../../terminal/output.ts';
import { ownPackage } from '../../workspace/own-package.ts';

export const help = ['npx txlings version [json]    says which txlings this is'];

export async function main(args: string[]): Promise<number> {
  const { options } = parseArguments(args, { json: flag }, 0);
  if (options.json) printJson({ txlings: ownPackage.version });
  else print([ownPackage.version]);
  return 0;
}

import { flag, parseArguments } from '../../command/options.ts';
import { print, printJson } from '../../command/output.ts';
import { ownPackage } from '../../learner/own-package.ts';

export const help = ['npx txlings version [json]    says which txlings this is'];

export async function main(args: string[]): Promise<number> {
  const { options } = parseArguments(args, { json: flag }, 0);
  if (options.json) printJson({ txlings: ownPackage.version });
  else print([ownPackage.version]);
  return 0;
}

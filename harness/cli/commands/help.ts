import { print } from '../../terminal/output.ts';

export const help = [
  'txlings: what happens between a commit and a call to another system',
  '',
  'To learn',
  '  npm start             the first unfinished lesson, graded at every save',
  '  npm run lesson        list the lessons, or grade one: npm run lesson 3',
  '  npm run lab           put a pattern under load, and measure it',
  "  npm run check N       run a lesson's checks in plain vitest",
  '  npm run hand-in       pack your exercises into one file',
  '',
  'To teach',
  '  npm run slides        serve or build the decks',
  '  npm run room          see who is stuck; learners: room join, room leave',
  '  npm run grade DIR     grade a class',
  '  npx txlings new       write a lesson of your own: new lesson NAME',
  '  npx txlings test N    test that lesson',
  '',
  'At work',
  '  npx txlings crash F   crash-test your own service; begin with: new crash-test',
  '',
  'To set up',
  '  npm run doctor        check this machine',
  '  npx txlings init DIR  make a workspace outside the checkout',
  '  npx txlings version   say which txlings this is',
  '  npm run bench         measure how quick the commands are',
  '',
  'Add "help" to a command for its options: npm run lesson help',
];

export async function main(): Promise<number> {
  print(help);
  return 0;
}

import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { codePaths, lessonNames } from '../catalog/catalog.ts';
import { PACKAGE_ROOT } from '../runtime/public-modules.ts';
import { pathFrom } from './sources.ts';

const README = `# My txlings workspace

\`\`\`sh
npm start          # work on the first unfinished lesson, graded at every save
npm run lesson     # the lessons and your progress
npm run help       # every command
\`\`\`

Each folder of [lessons](lessons/README.md) holds a brief and \`exercise.ts\`, the file that you edit.
On another machine, run \`npm install\` first. After upgrading txlings, \`npx txlings init .\` adds what is new.
More: [docs/commands.md](docs/commands.md).
`;

const LAUNCH = '.vscode/launch.json';

/** What a new workspace holds, by path, apart from its package.json and .gitignore. */
export function workspaceFiles(): Map<string, string | Buffer> {
  const { compilerOptions } = JSON.parse(readFileSync(join(PACKAGE_ROOT, 'tsconfig.json'), 'utf8'));
  // The kit brings Node's types with it, wherever txlings is installed.
  const tsconfig = {
    compilerOptions: { ...compilerOptions, types: [] },
    include: ['lessons', 'checks', 'solutions'],
  };
  const files = new Map<string, string | Buffer>([
    ['README.md', README],
    ['tsconfig.json', `${JSON.stringify(tsconfig, null, 2)}\n`],
  ]);
  const launch = readFileSync(join(PACKAGE_ROOT, LAUNCH), 'utf8');
  files.set(LAUNCH, launch.replace('/harness/', '/node_modules/txlings/harness/'));
  for (const path of [...filesUnder('lessons'), ...filesUnder('docs')]) {
    files.set(pathFrom(PACKAGE_ROOT, path), readFileSync(path));
  }
  // From the starters, since the exercises of a checkout may have been worked on.
  for (const lesson of lessonNames(PACKAGE_ROOT)) {
    const starters = codePaths(lesson, 'starter');
    for (const [index, path] of codePaths(lesson, 'mine').entries())
      files.set(pathFrom(PACKAGE_ROOT, path), readFileSync(starters[index] as string));
  }
  return files;
}

function filesUnder(name: string): string[] {
  return readdirSync(join(PACKAGE_ROOT, name), { recursive: true, encoding: 'utf8' })
    .filter((path) => !path.endsWith('exercise.ts'))
    .map((path) => join(PACKAGE_ROOT, name, path))
    .filter((path) => statSync(path).isFile());
}

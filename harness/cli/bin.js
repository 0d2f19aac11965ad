#!/usr/bin/env node
import { fileURLToPath } from 'node:url';
import { setFlagsFromString } from 'node:v8';

// Plain JavaScript, because it must explain a set-up in which TypeScript cannot load.
function refuse(message) {
  if (process.argv.some((word) => /^(?:--)?json$/i.test(word))) {
    console.log(JSON.stringify({ version: 1, error: { code: 'set-up', message } }));
  } else {
    console.error(message);
  }
  process.exit(2);
}

const [major, minor] = process.versions.node.split('.').map(Number);
if (major < 20 || (major === 20 && minor < 19)) {
  refuse(`txlings needs Node 20.19 or later, and this is Node ${process.versions.node}.`);
}

// Node 20 would spend a fifth of a short command on optimising its own module loader.
if (major === 20) setFlagsFromString('--interrupt-budget=1000000');

// The harness is compiled with its own settings, whatever tsconfig the workspace has.
process.env.TSX_TSCONFIG_PATH = fileURLToPath(new URL('../../tsconfig.json', import.meta.url));
try {
  await import('tsx/esm');
  await import('./main.ts');
} catch (error) {
  if (process.env.TXLINGS_DEBUG) throw error;
  const [cause] = String(error.message).trim().split('\n');
  refuse(`txlings could not load: ${cause}\nRun "npm install" on this machine, and try again.`);
}

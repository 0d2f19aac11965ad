// The rules of `npm run lint` on who may import whom. docs/architecture.md explains the layers.
const { readdirSync, readFileSync } = require('node:fs');

/** Each may import only those before it. */
const LAYERS = [
  'harness/usage-error',
  'harness/temp-folder',
  'harness/kit/',
  'harness/record/',
  'harness/db/',
  'harness/runtime/',
  'harness/sim/',
  'harness/live/',
  'harness/search/',
  'harness/analysis/',
  'harness/report/',
  'harness/grader/',
  'harness/crash/',
  'harness/shop/',
  'harness/lesson/',
  'harness/command/',
  'harness/lab/',
  'harness/learner/',
  'harness/room/',
  'harness/classroom/',
  'slides/builder/',
  'harness/cli/',
  'harness/testing/',
];

/** Re-exports that keep an earlier path working for lessons outside this repository. */
const MOVED = readdirSync('harness', { recursive: true })
  .map((path) => `harness/${path.replaceAll('\\', '/')}`)
  .filter((path) => path.endsWith('.ts'))
  .filter((path) => /^(?:export .+ \/\/ Moved\.\n)+$/.test(readFileSync(path, 'utf8')))
  .map((path) => `^${path}$`);

const TESTS = ['\\.test\\.ts$', '^slides/builder/testing\\.ts$'];
/** Those that come with txlings. A fork's own lesson may still use the earlier paths. */
const LESSONS = '^checks/([01]\\d|template)';

const rules = [
  ...LAYERS.slice(0, -1).map((layer, index) => ({
    name: `${layer} imports only earlier layers`,
    from: { path: `^${layer}`, pathNot: [...TESTS, ...MOVED] },
    to: { path: LAYERS.slice(index + 1).map((later) => `^${later}`) },
  })),
  {
    name: 'every folder of the harness has a place in the layers',
    from: {},
    to: { path: '^harness/', pathNot: LAYERS.map((layer) => `^${layer}`) },
  },
  {
    name: 'nothing here uses an earlier path',
    from: { path: ['^(harness|slides|checks/\\D)', LESSONS] },
    to: { path: MOVED },
  },
  {
    name: 'lessons use only the public modules',
    from: { path: LESSONS },
    to: { path: '^harness/', pathNot: ['^harness/(lesson|shop|crash)/index\\.ts$', '/kit/'] },
  },
  {
    name: 'the harness imports no lesson and no benchmark',
    from: { path: '^harness/', pathNot: [...TESTS, ...MOVED] },
    to: { path: '^(checks|lessons|solutions|bench)/' },
  },
  { name: 'every import leads somewhere', from: {}, to: { couldNotResolve: true } },
];

module.exports = {
  forbidden: rules.map((rule) => ({ ...rule, severity: 'error' })),
  options: {
    tsPreCompilationDeps: true,
    exclude: { path: '^checks/crash/' },
    doNotFollow: { path: 'node_modules' },
    enhancedResolveOptions: {
      exportsFields: ['exports'],
      conditionNames: ['import', 'node', 'default'],
    },
  },
};

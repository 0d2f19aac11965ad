// The rules of `npm run lint` on who may import whom. docs/architecture.md explains the layers.

/** Each may import only those before it. */
const LAYERS = [
  'harness/usage-error',
  'harness/temp-folder',
  'harness/service-api/',
  'harness/record/',
  'harness/db/',
  'harness/runtime/',
  'harness/sim/',
  'harness/live/',
  'harness/search/',
  'harness/runner/',
  'harness/analysis/',
  'harness/report/',
  'harness/grader/',
  'harness/crash/',
  'harness/shop/',
  'harness/catalog/',
  'harness/authoring/',
  'harness/terminal/',
  'harness/lab/',
  'harness/workspace/',
  'harness/tutor/',
  'harness/room/',
  'harness/classroom/',
  'slides/builder/',
  'harness/cli/',
];

const TESTS = ['\\.test\\.ts$', '^slides/builder/testing\\.ts$'];
const LESSONS = '^checks/(\\d|template)';

const rules = [
  ...LAYERS.slice(0, -1).map((layer, index) => ({
    name: `${layer} imports only earlier layers`,
    from: { path: `^${layer}`, pathNot: TESTS },
    to: { path: LAYERS.slice(index + 1).map((later) => `^${later}`) },
  })),
  {
    name: 'every folder of the harness has a place in the layers',
    from: {},
    to: { path: '^harness/', pathNot: LAYERS.map((layer) => `^${layer}`) },
  },
  {
    name: 'lessons use only the public modules',
    from: { path: LESSONS },
    to: {
      path: '^harness/',
      pathNot: ['^harness/(authoring|shop|crash)/index\\.ts$', '/(kit|service-api)/'],
    },
  },
  {
    name: 'the harness imports no lesson and no benchmark',
    from: { path: '^harness/', pathNot: TESTS },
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

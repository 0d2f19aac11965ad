import { dirname } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import type { ServerAddress } from '../db/engine.ts';
import type { Lockstep } from '../db/server/lockstep.ts';
import { DEFAULT_SCENARIO, EPOCH, epochOf } from '../record/scenario.ts';
import type { OwnWorld } from '../runner/runner.ts';
import { PACKAGE_ROOT } from '../runtime/public-modules.ts';
import { type Installation, simulate } from '../sim/simulate.ts';
import { BUILT_IN_RULES, CrashFile, type Definition } from './crash-file.ts';
import { ServiceDeployment } from './deployment.ts';
import { packageFolderOf } from './modules/resolve.ts';
import { Sources } from './modules/sources.ts';
import { StatelessModules } from './modules/stateless.ts';
import { sealBoundary } from './node/boundary.ts';
import { followUndiciRequests } from './node/fetch.ts';
import { OWN_GLOBALS } from './node/globals.ts';
import { guardBuiltIns } from './node/patches.ts';
import { compressOnVirtualTime, readBlobsAtOnce } from './node/streams.ts';
import type { CrashSettings } from './plan.ts';
import type { Batch } from './postgres/backend.ts';
import { Database } from './postgres/database.ts';
import type { Template } from './postgres/template.ts';
import { Run } from './run.ts';
import { invariants, workload } from './workload.ts';

/** A `SystemUnderTest`'s `setup`. */
export interface CrashSetup {
  file: string;
  template: Template;
  /** In a lesson: the learner's files. A new `revision` has them read again. */
  exercise?: { service: string; crashTest: string; revision: string };
}

/** With no settings, it ends soon after the service listens. */
const FIRST_START = { ...DEFAULT_SCENARIO, requests: 0, until: 'settled' } as const;

let isPrepared = false;

function prepareProcess(): void {
  if (isPrepared) return;
  isPrepared = true;
  // Each run leaves a whole module graph behind. By default V8 lets that pile up past 1 GB.
  setFlagsFromString('--heap-growing-percent=75');
  // Node loads its fetch on first use, which must not be within a service's process.
  new Headers();
  sealBoundary();
  compressOnVirtualTime();
  readBlobsAtOnce();
  followUndiciRequests();
}

const world: OwnWorld = {
  workload,
  async install({ store, setup }, watchers) {
    prepareProcess();
    const { file: path, template, exercise } = setup as CrashSetup;
    const file = new CrashFile(path);
    let test: Definition = await file.load();
    const database = await Database.copyOf(store as ServerAddress, template);
    const project = {
      file,
      database,
      sources: new Sources(OWN_GLOBALS, exercise && PACKAGE_ROOT),
      stateless: new StatelessModules(),
    };
    const learners = exercise && new CrashFile(exercise.crashTest);
    let lockstep: Lockstep<Batch>;
    const installation: Installation = {
      world: {
        workload,
        invariants,
        providers: Object.keys(test.providers).map((name) => ({ name })),
      },
      engineName: 'postgres',
      // Libraries read their own stacks.
      stackTraceLimit: 10,
      async reset({ clock, record }) {
        const {
          service = exercise?.service,
          hasLearnersRules,
          isUnjudged,
        }: CrashSettings = record.scenario.settings ?? {};
        lockstep = await database.reset(clock, epochOf(record.scenario) - EPOCH);
        test = await file.load();
        project.file = (hasLearnersRules && learners) || file;
        if (service) test.service = service;
        if (isUnjudged) Object.assign(test, { always: {}, eventually: {}, allow: BUILT_IN_RULES });
        if (project.file === file) return;
        const { always, eventually } = await project.file.load(test.service);
        Object.assign(test, { always, eventually });
      },
      deploy: (simulation) => new ServiceDeployment(new Run(simulation, project, test), lockstep),
    };

    // Where `npm start` would run it.
    const cwd = process.cwd();
    process.chdir(packageFolderOf(dirname(test.service)) ?? dirname(path));
    guardBuiltIns();
    await simulate(installation, FIRST_START, watchers);
    await database.keepNewTables();
    const close = (): Promise<void> => database.close().finally(() => process.chdir(cwd));
    return { ...installation, close };
  },
};

export default world;

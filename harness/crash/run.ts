import { errorText } from '../record/host.ts';
import type { Simulation } from '../sim/simulation.ts';
import type { UsageError } from '../usage-error.ts';
import type { CrashFile, Definition } from './crash-file.ts';
import { Judge } from './judge.ts';
import type { Sources } from './modules/sources.ts';
import type { StatelessModules } from './modules/stateless.ts';
import { Contexts } from './node/context.ts';
import type { Database } from './postgres/database.ts';
import { mistake } from './validation.ts';

/** What a worker keeps from one run to the next. */
export interface Project {
  file: CrashFile;
  sources: Sources;
  stateless: StatelessModules;
  database: Database;
}

/** What the parts of one run of a crash test share. */
export class Run {
  readonly contexts: Contexts;
  readonly judge: Judge;
  private readonly disposals: (() => unknown)[] = [];

  constructor(
    readonly simulation: Simulation,
    readonly project: Project,
    readonly test: Definition,
  ) {
    const author = { onUncaught: (error: unknown): void => this.blame('The crash test', error) };
    this.contexts = new Contexts(
      author,
      simulation.options.trace === 'lines' ? project.sources : undefined,
    );
    this.judge = new Judge(this);
  }

  /** Absent in a run that only lets the service start. */
  get scenarioName(): string | undefined {
    const { requests, settings } = this.simulation.record.scenario;
    return requests > 0 ? String(settings?.scenario) : undefined;
  }

  /** Ends the search, over something that is not the service's fault. */
  fail(error: unknown): void {
    this.simulation.lessonError ??= error as UsageError;
    this.simulation.pacer.end();
  }

  /** For an error of the crash test's own code. */
  blame(what: string, error: unknown, advice = ''): void {
    this.fail(
      mistake(
        `${what} has a mistake${this.project.file.placeOf(error)}. ${errorText(error)}${advice}`,
      ),
    );
  }

  onDispose(free: () => unknown): void {
    this.disposals.push(free);
  }

  dispose(): void {
    for (const free of this.disposals.splice(0)) free();
  }
}

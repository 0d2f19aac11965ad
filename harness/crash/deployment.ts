import { setImmediate } from 'node:timers/promises';
import type { Lockstep } from '../db/server/lockstep.ts';
import { Fleet, type Instance } from '../sim/instance.ts';
import type { Deployment } from '../sim/simulate.ts';
import { Balancer } from './balancer.ts';
import { useTimeZone } from './node/env.ts';
import { guardShared, undoPatches } from './node/patches.ts';
import { Outbound } from './outbound.ts';
import type { Batch } from './postgres/backend.ts';
import { Sessions } from './postgres/sessions.ts';
import { Gateway } from './providers/gateway.ts';
import type { Run } from './run.ts';
import { playScenario } from './scenario.ts';
import { ServiceProcess } from './service-process.ts';

/** A service may go on starting for a while after it listens. */
const SETTLE_MS = 1000;
const MAX_FAILED_STARTS = 3;
const FIRST_PID = 100;

/** A team's service during one run, with its providers and its callers. */
export class ServiceDeployment implements Deployment {
  private readonly fleet: Fleet<ServiceProcess>;
  private readonly balancer: Balancer;
  private readonly sessions: Sessions;
  private hasListened = false;
  private failedStarts = 0;

  constructor(
    private readonly run: Run,
    private readonly lockstep: Lockstep<Batch>,
  ) {
    const { simulation, project } = run;
    // The clock's own, which every run shares.
    guardShared(Date);
    this.balancer = new Balancer(run, () => this.instances());
    this.sessions = new Sessions(run, project.database, lockstep);
    const outbound = new Outbound(run, this.sessions, new Gateway(run, this.balancer));
    let pid = FIRST_PID;
    const supervision = {
      outbound,
      onListening: () => this.begin(),
      onFailedStart: (why: string, source?: string) => this.startFailed(why, source),
    };
    this.fleet = new Fleet(
      simulation,
      {
        service: 'service',
        script: project.sources,
        launch: (process, id) =>
          new ServiceProcess(run, process, id, { ...supervision, pid: pid++ }),
      },
      run.test.instances !== 1,
    );
  }

  instances(): Instance<ServiceProcess>[] {
    return this.fleet.instances;
  }

  onUncaught(error: unknown, origin: unknown): void {
    const { actor, latest } = this.run.contexts;
    const owner = (actor ?? latest)?.owner;
    if (owner) owner.onUncaught(error, origin);
    else this.run.fail(error);
  }

  async finish(): Promise<void> {
    const { simulation, judge, project } = this.run;
    const { record } = simulation;
    if (this.lockstep.failure) throw project.database.explain(this.lockstep.failure);
    if (simulation.options.trace) record.files = Object.fromEntries(project.sources.files);
    if (record.problem) return;
    if (!this.hasListened) {
      this.neverListened('It was still starting when its time was up.');
      return;
    }
    await judge.finish(() => this.sessions.end());
    if (simulation.lessonError) throw simulation.lessonError;
  }

  async dispose(): Promise<void> {
    this.run.simulation.pacer.end();
    // So that no process hears its sockets close.
    for (const { process } of this.instances()) process.isDead = true;
    this.run.dispose();
    await setImmediate();
    this.run.contexts.dispose();
    undoPatches();
    useTimeZone();
  }

  private begin(): void {
    if (this.hasListened) return;
    this.hasListened = true;
    const { run, balancer, fleet } = this;
    const { pacer, record } = run.simulation;
    const delay = SETTLE_MS + (record.scenario.firstAt ?? 0);
    pacer.faultLasts(delay);
    run.simulation.afterWithPower(delay, async () => {
      await run.judge.judge();
      if (run.scenarioName)
        run.contexts.outside(() => playScenario(run, balancer, () => fleet.growTo(2)));
      else if (record.scenario.settings) pacer.answered(true);
      else pacer.end();
    });
  }

  private startFailed(why: string, source?: string): void {
    const isCalm = this.run.simulation.record.scenario.faults.length === 0;
    if (!isCalm || this.hasListened || ++this.failedStarts < MAX_FAILED_STARTS) return;
    this.neverListened(`At every start it ${why.replace(/\.?$/, '.')}`, source);
  }

  private neverListened(reason: string, source?: string): void {
    const { record, pacer } = this.run.simulation;
    const log = record.events.findLast((event) => event.type === 'note' && event.kind === 'log');
    const lastWords = log?.type === 'note' ? `\nIts last output: ${log.text.split('\n')[0]}` : '';
    const message = `The service never listened on PORT. ${reason}${lastWords}`;
    record.problem ??= { kind: 'start', message, source };
    pacer.end();
  }
}

import { RESTART_MS, STOP_GRACE_MS } from '../runtime/faults.ts';
import { type ProcessOwner, VirtualProcess } from './process.ts';
import type { Simulation } from './simulation.ts';

/** A service's code in one process. */
export interface Program {
  /** It has a way to stop cleanly. */
  readonly canStop: boolean;
  /** Resolves when the process may exit. */
  stop(): Promise<void>;
  /** Does what the death of its process does to its connections. */
  sever(): void;
}

/** What the instances of one service share. */
export interface Launcher<P extends Program> extends Pick<ProcessOwner, 'service' | 'script'> {
  launch(process: VirtualProcess, instanceId: string): P;
}

/** A place where a service runs. Like a supervisor, it starts a new process when one dies. */
export class Instance<P extends Program = Program> {
  process!: VirtualProcess;
  program!: P;
  isStopping = false;
  private couldStop = false;

  constructor(
    readonly id: string,
    private readonly simulation: Simulation,
    private readonly launcher: Launcher<P>,
    private readonly onStall: () => void,
  ) {
    this.start('start');
    simulation.machines.push(this);
  }

  get isUp(): boolean {
    return !this.process.isDead && !this.isStopping;
  }

  get canStop(): boolean {
    return this.couldStop || this.program.canStop;
  }

  crash(downMs: number): void {
    this.simulation.pacer.faultLasts(downMs);
    this.process.die('crash', 'is killed', downMs);
  }

  losePower(): void {
    this.process.die('crash', 'loses power', RESTART_MS);
  }

  async stop(downMs: number): Promise<void> {
    if (!this.isUp) return;
    const { process, program } = this;
    const { clock, pacer } = this.simulation;
    const exit = (text: string): void => {
      if (!process.isDead) pacer.faultLasts(downMs);
      process.die('stop', text, downMs);
    };
    this.isStopping = true;
    process.note('stopping', 'is asked to stop', { instance: this.id });
    pacer.faultLasts(STOP_GRACE_MS);
    clock.after(STOP_GRACE_MS, () => exit('is killed: stop() took over 30 s'));
    await program.stop();
    exit('closes its pool and exits');
  }

  private start(kind: 'start' | 'restart'): void {
    const { service, script } = this.launcher;
    this.isStopping = false;
    let isLaunched = false;
    this.process = new VirtualProcess(this.simulation, {
      instanceId: this.id,
      service,
      script,
      onStall: this.onStall,
      onStop: () => this.stop(RESTART_MS),
      onDeath: (downMs) => {
        if (isLaunched) this.severProgram();
        this.simulation.afterWithPower(downMs, () => {
          this.simulation.pacer.changed(true);
          this.start('restart');
        });
      },
    });
    this.process.note(kind, kind === 'start' ? 'starts' : 'restarts with empty memory');
    this.program = this.launcher.launch(this.process, this.id);
    isLaunched = true;
    // A crash can strike a call that the service makes as it starts.
    if (this.process.isDead) this.severProgram();
  }

  private severProgram(): void {
    this.couldStop = this.canStop;
    this.program.sever();
  }
}

/** The instances of one service. */
export class Fleet<P extends Program = Program> {
  readonly instances: Instance<P>[] = [];

  constructor(
    private readonly simulation: Simulation,
    private readonly launcher: Launcher<P>,
    private readonly mayGrow = true,
  ) {
    this.growTo(simulation.record.scenario.instances);
  }

  growTo(size: number): void {
    const { instances, simulation, launcher } = this;
    // A stall matters because another instance works meanwhile.
    const onStall = (): unknown => this.mayGrow && simulation.clock.after(0, () => this.growTo(2));
    while (instances.length < size) {
      const id = `${launcher.service}-${instances.length + 1}`;
      instances.push(new Instance(id, simulation, launcher, onStall));
    }
  }
}

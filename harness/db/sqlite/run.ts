import type { Connection, RunSetup } from '../engine.ts';

/** What the connections of one run share. */
export abstract class Run {
  readonly connections = new Set<Connection>();

  constructor(readonly setup: Omit<RunSetup, 'rows'>) {}

  abstract connect(): Connection;

  end(): void {
    for (const connection of this.connections) connection.destroy();
  }
}

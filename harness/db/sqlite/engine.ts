import type { RowDelta } from '../../record/record.ts';
import type { Attachment, Connection, Engine, RunSetup } from '../engine.ts';
import { Handles, OneWriterRun } from './connection.ts';
import { RowLockingRun } from './row-locks/connection.ts';
import { VersionedHandle } from './row-locks/versioned-handle.ts';
import type { Run } from './run.ts';

/** Creates a database in `file`, which must not exist. */
export function openSqlite(file: string, schema: string): Engine {
  const handles = new Handles(file, schema);
  const canLockRows = handles.writer.canReplayChanges();
  let versioned: VersionedHandle | undefined;
  let run: Run | undefined;

  return {
    name: 'sqlite',

    async reset(setup: RunSetup): Promise<RowDelta[]> {
      run?.end();
      if (setup.locksRows && canLockRows) {
        versioned ??= new VersionedHandle(schema);
        run = new RowLockingRun(versioned, setup);
        return versioned.fill(setup.rows);
      }
      const onHiddenRace = canLockRows ? setup.onHiddenRace : undefined;
      run = new OneWriterRun(handles, { ...setup, onHiddenRace }, true);
      return handles.writer.fill(setup.rows);
    },

    async connect(): Promise<Connection> {
      if (!run) throw new Error('Reset the engine before connecting to it.');
      return run.connect();
    },

    async close(): Promise<void> {
      run?.end();
      versioned?.close();
      handles.close();
    },
  };
}

/** Joins a database that other processes use too. It runs on the real clock. */
export function attachSqlite(file: string, setup: Omit<RunSetup, 'rows'>): Attachment {
  const run = new OneWriterRun(new Handles(file), setup, false);
  return {
    name: 'sqlite',
    connect: async () => run.connect(),
    async close(): Promise<void> {
      run.end();
      run.handles.close();
    },
  };
}

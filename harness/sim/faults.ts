export * from '../runtime/faults.ts'; // Moved.

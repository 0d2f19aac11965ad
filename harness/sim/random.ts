export * from '../runtime/random.ts'; // Moved.

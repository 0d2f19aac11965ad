export * from '../search/targets.ts'; // Moved.

export * from '../lesson/vitest-bench.ts'; // Moved.

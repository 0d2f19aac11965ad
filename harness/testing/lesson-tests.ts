export * from '../lesson/vitest-tests.ts'; // Moved.

export * from '../lesson/vitest-checks.ts'; // Moved.

export * from '../shop/checks.ts'; // Moved.
export * from './check.ts'; // Moved.

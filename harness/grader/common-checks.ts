export * from '../shop/checks.ts'; // Moved.
export * from './checks.ts'; // Moved.

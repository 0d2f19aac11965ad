export { fault } from '../shop/adapter.ts'; // Moved.
export * from './checks.ts'; // Moved.

export * from '../shop/providers/broker.ts'; // Moved.

export * from '../shop/kit/broker.ts'; // Moved.

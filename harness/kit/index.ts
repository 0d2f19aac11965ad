export * from '../shop/kit/index.ts'; // Moved.

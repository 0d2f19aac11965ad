export * from '../shop/kit/shipping.ts'; // Moved.

export * from '../shop/order-invariants.ts'; // Moved.

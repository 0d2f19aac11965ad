export * from '../shop/payment-invariants.ts'; // Moved.

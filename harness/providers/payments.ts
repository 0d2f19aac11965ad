export * from '../shop/providers/payments.ts'; // Moved.

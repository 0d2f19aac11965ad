export * from '../shop/mail-invariants.ts'; // Moved.

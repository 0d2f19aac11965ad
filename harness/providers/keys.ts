export * from '../runtime/idempotency-keys.ts'; // Moved.

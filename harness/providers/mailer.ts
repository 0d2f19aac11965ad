export * from '../shop/providers/mailer.ts'; // Moved.

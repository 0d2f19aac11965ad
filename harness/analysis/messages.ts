export * from '../shop/messages.ts'; // Moved.

export * from '../record/provider.ts'; // Moved.

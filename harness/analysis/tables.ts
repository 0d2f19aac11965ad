export * from '../record/tables.ts'; // Moved.

export * from '../record/subjects.ts'; // Moved.

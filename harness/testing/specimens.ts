export * from '../lesson/specimens.ts'; // Moved.

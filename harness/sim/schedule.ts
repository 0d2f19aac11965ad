export * from '../search/schedule.ts'; // Moved.

export * from '../lesson/catalog.ts'; // Moved.
export * from '../runtime/public-modules.ts'; // Moved.

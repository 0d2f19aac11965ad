export * from '../runtime/world.ts'; // Moved.
export * from '../shop/index.ts'; // Moved.

export * from '../shop/kit/providers.ts'; // Moved.

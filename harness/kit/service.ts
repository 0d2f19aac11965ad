export * from '../shop/kit/service.ts'; // Moved.

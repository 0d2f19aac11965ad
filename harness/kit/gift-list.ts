export * from '../shop/kit/gift-list.ts'; // Moved.

export * from '../record/subjects.ts'; // Moved.
export * from '../shop/orders.ts'; // Moved.

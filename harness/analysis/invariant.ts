export * from '../record/rule.ts'; // Moved.
export * from '../shop/orders.ts'; // Moved.

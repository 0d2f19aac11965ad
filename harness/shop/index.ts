// 'txlings/shop': the workload, providers, rules and checks of the lessons about orders.
export * from './book-invariants.ts';
export * from './catalogue.ts';
export * from './checks.ts';
export type { Cache, ChargePage, ListingPayments } from './kit/gift-list.ts';
export type { Charge } from './kit/index.ts';
export type { MessageType, Warehouse } from './kit/shipping.ts';
export * from './mail-invariants.ts';
export * from './messages.ts';
export * from './order-invariants.ts';
export * from './orders.ts';
export * from './payment-invariants.ts';
export * from './providers/broker.ts';
export * from './providers/mailer.ts';
export * from './providers/payments.ts';
export * from './speed-invariants.ts';
export * from './workload.ts';

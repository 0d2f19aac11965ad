/// <reference types="node" />
export type * from '../../kit/database.ts';
export * from './errors.ts';
export type * from './providers.ts';
export type * from './service.ts';

/// <reference types="node" />
export type * from '../../service-api/database.ts';
export * from './errors.ts';
export type * from './providers.ts';
export type * from './service.ts';

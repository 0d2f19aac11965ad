import { ProviderError } from '../../kit/errors.ts';

export * from '../../kit/errors.ts';

/** This charge was already refunded, under another key. */
export class AlreadyRefundedError extends ProviderError {}

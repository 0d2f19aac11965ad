import { ProviderError } from '../../service-api/errors.ts';

export * from '../../service-api/errors.ts';

/** This charge was already refunded, under another key. */
export class AlreadyRefundedError extends ProviderError {}

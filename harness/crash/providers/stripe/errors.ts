/** An answer other than 200, with the fields of Stripe's `error` object. */
export class StripeError extends Error {
  constructor(
    readonly status: number,
    readonly fields: { type: string; message: string; [more: string]: unknown },
    /** Stripe keeps no result for a request that it refused before it began the work. */
    readonly isKept = true,
  ) {
    super(fields.message);
  }
}

/** Stripe has no code for some mistakes in a parameter. */
export function invalid(
  code: string | undefined,
  message: string,
  more = {},
  status = 400,
): StripeError {
  const fields = { type: 'invalid_request_error', code, message, ...more };
  return new StripeError(status, fields, !!code && !code.startsWith('parameter_'));
}

export function missing(param: string): never {
  throw invalid('parameter_missing', `Missing required param: ${param}.`, { param });
}

/** An id in the path gets a 404, and one in a parameter a 400. */
export function noSuch(id: string, param = 'id'): StripeError {
  const message = `No such object: '${id}'`;
  return invalid('resource_missing', message, { param }, param === 'id' ? 404 : 400);
}

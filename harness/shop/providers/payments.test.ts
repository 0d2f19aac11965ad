import { expect, test } from 'vitest';
import { DEFAULT_SCENARIO } from '../../record/scenario.ts';
import { mailer } from './mailer.ts';
import { payments } from './payments.ts';

const CHARGE = { key: 'k', orderId: 'order-1', amountCents: 500 };

function open(provider) {
  const ledger = [];
  const server = provider.createServer({
    scenario: DEFAULT_SCENARIO,
    now: () => 0,
    record: ({ type }) => ledger.push(type),
    isDeclined: (orderId) => orderId === 'order-2',
  });
  const begin = (endpoint, request) => server[endpoint].accept(request);
  const finish = (work) => {
    try {
      return work();
    } catch (error) {
      return error.name;
    }
  };
  return { ledger, begin, finish, call: (endpoint, request) => finish(begin(endpoint, request)) };
}

test('a success and a decline are replayed for their keys', () => {
  const { call, ledger } = open(payments);
  expect(call('charge', CHARGE)).toEqual(call('charge', CHARGE));
  const declined = { ...CHARGE, key: 'other', orderId: 'order-2' };
  expect([call('charge', declined), call('charge', declined)]).toEqual([
    'DeclinedError',
    'DeclinedError',
  ]);
  expect(ledger).toEqual(['charge', 'decline']);
});

test('a key serves one request on one endpoint', () => {
  const { call } = open(payments);
  const { chargeId } = call('charge', CHARGE);
  expect(call('charge', { ...CHARGE, amountCents: 501 })).toBe('KeyReuseError');
  expect(call('refund', { key: 'k', chargeId })).toBe('KeyReuseError');
});

test('a key is in use only while it is worked on, and lookup is blind until then', () => {
  const { begin, finish, call } = open(payments);
  const first = begin('charge', CHARGE);
  expect(call('charge', CHARGE)).toBe('KeyInUseError');
  expect(call('lookup', { key: 'k' })).toBeUndefined();
  const charge = finish(first);
  expect([call('charge', CHARGE), call('lookup', { key: 'k' })]).toEqual([charge, charge]);
});

test('cancel stops a charge in flight, and returns one that has landed', () => {
  const { begin, finish, call, ledger } = open(payments);
  const inFlight = begin('charge', CHARGE);
  expect(call('cancel', { key: 'k' })).toBeUndefined();
  expect(finish(inFlight)).toBe('DeclinedError');
  const landed = call('charge', { ...CHARGE, key: 'landed' });
  expect(call('cancel', { key: 'landed' })).toEqual(landed);
  expect(call('charge', { ...CHARGE, key: 'landed' })).toEqual(landed);
  expect(ledger).toEqual(['cancel', 'decline', 'charge']);
});

test('a charge is refunded once, which lookup shows and a replay does not', () => {
  const { call, ledger } = open(payments);
  const { chargeId } = call('charge', CHARGE);
  expect(call('refund', { key: 'r', chargeId })).toBeUndefined();
  expect(call('refund', { key: 'r', chargeId })).toBeUndefined();
  expect(call('refund', { key: 'r2', chargeId })).toBe('AlreadyRefundedError');
  expect(call('lookup', { key: 'k' }).refunded).toBe(true);
  expect(call('charge', CHARGE).refunded).toBe(false);
  expect(ledger).toEqual(['charge', 'refund']);
});

test('the mailer sends one mail a key', () => {
  const { call, ledger } = open(mailer);
  for (const key of ['a', 'a', 'b']) call('send', { key, to: 'x@example.com', orderId: 'order-1' });
  expect(ledger).toEqual(['mail', 'mail']);
});

import { expect, test } from 'vitest';
import { DeclinedError, KeyReuseError, UnavailableError } from '../service-api/errors.ts';
import { defineProvider } from './define-provider.ts';

function serverOf(handle, idempotent = true) {
  const ledger = [];
  const fields = { key: 'text', id: 'text' };
  const provider = defineProvider('bank', {
    send: { fields, subjectField: 'id', idempotent, handle },
  });
  const { send } = provider.createServer({
    record: (it) => ledger.push(it),
    isDeclined: () => false,
  });
  return { ledger, call: (key, id) => send.accept({ key, id })() };
}

const transfer = (_, { record, ledger }) => {
  record({ type: 'transfer' });
  return { number: ledger.length };
};

test('a repeated key gets the first result, and adds nothing to the ledger', () => {
  const { call, ledger } = serverOf(transfer);
  call('a', 'payout-1').number = 9;
  expect([call('a', 'payout-1'), call('b', 'payout-1')]).toEqual([{ number: 1 }, { number: 2 }]);
  expect(ledger).toEqual(['a', 'b'].map((key) => ({ type: 'transfer', key, subject: 'payout-1' })));
  expect(() => call('a', 'payout-2')).toThrow(KeyReuseError);
});

test('an endpoint that is not idempotent acts at every call', () => {
  const { call } = serverOf(transfer, false);
  expect([call('a', 'payout-1'), call('a', 'payout-1')]).toEqual([{ number: 1 }, { number: 2 }]);
});

test('a decline is remembered for its key, and no other error is', () => {
  const errors = [new UnavailableError('later'), new DeclinedError('no')];
  const { call } = serverOf(() => {
    if (errors.length > 0) throw errors.shift();
  });
  for (const Kind of [UnavailableError, DeclinedError, DeclinedError]) {
    expect(() => call('a', 'payout-1')).toThrow(Kind);
  }
});

test('an idempotent endpoint must have a key', () => {
  const send = { fields: { id: 'text' }, idempotent: true, handle() {} };
  expect(() => defineProvider('bank', { send })).toThrow('needs a field "key"');
});

import { expect, test } from 'vitest';
import { txlings } from '../../checks/support/cli.ts';

test("the shop's record keeps the fields of version 1, and adds only a call's params", async () => {
  const typed = 'lesson 3 code=starter replay=once+orders:2+lose-reply:payments.charge:1 json';
  const { record } = JSON.parse((await txlings(typed.split(' '))).stdout);
  const fields = (it) => Object.keys(it).sort().join(' ');
  const first = (type) => fields(record.events.find((event) => event.type === type));
  expect([
    fields(record),
    fields(record.scenario),
    fields(record.orders[0]),
    fields(record.ledger[0]),
    first('request'),
    first('call'),
  ]).toEqual([
    'changes clock endedAt engine events ledger orders providers scenario',
    'actions chaos copies declined delay every faults hurry instances pool requests resend seed timeout until',
    'at chaotic declined email orderId priceCents sku',
    'amountCents at chargeId key orderId provider type',
    'at end instance orderId request status type',
    'at end error fault instance key landedAt occurrence operation orderId params request source type',
  ]);
});

// Rejected by: search (mail-goes-out)
// Before it thanks a guest it asks whether the gift is still paid for, so mail needs payments.
import type { Mailer, Service } from 'txlings';
import type { GiftListContext } from 'txlings/gift-list';
import createSolution from '../../../solutions/10-three-am/solution.ts';

export default function createService(context: GiftListContext): Service {
  const { mailer, payments } = context;
  const send: Mailer['send'] = async (mail) => {
    if (await payments.lookup(mail.orderId)) await mailer.send(mail);
  };
  return createSolution({ ...context, mailer: { ...mailer, send } });
}

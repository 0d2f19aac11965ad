import { stateAt } from '../record/subjects.ts';
import { forEachOrder, stateOf } from './orders.ts';

export const noMailWithoutOrder = forEachOrder({
  id: 'no-mail-without-order',
  title: 'A mail goes out only if its order committed',
  when: 'always',
  question: 'Can the transaction still roll back after the mail has left?',
  judge(order) {
    const early = order.mails.find(({ at }) => stateAt(order, at) === null);
    if (!early) return undefined;
    const mailed = `The customer was mailed about ${order.orderId}`;
    if (order.row) return { harm: `${mailed} before it had committed.`, at: early.at };
    return `${mailed}, which never committed.`;
  },
});

export const oneMailPerOrder = forEachOrder({
  id: 'one-mail-per-order',
  title: 'An order is mailed once, to its customer',
  when: 'always',
  question: 'When a request or a send is repeated, what marks it as the same mail?',
  judge({ orderId, planned, mails }) {
    const stray = planned && mails.find(({ to }) => to !== planned.email);
    if (stray) return { harm: `The mail for ${orderId} went to ${stray.to}.`, at: stray.at };
    return mails[1] && { harm: `The customer was mailed twice about ${orderId}.`, at: mails[1].at };
  },
});

export const mailGoesOut = forEachOrder({
  id: 'mail-goes-out',
  title: "A committed order's mail goes out in time",
  when: 'eventually',
  question: 'After the commit, what on disk still says that a mail is owed?',
  judge: (order) =>
    order.row && stateOf(order) !== 'CANCELLED' && order.mails.length === 0
      ? `${order.orderId} committed, but its mail never went out.`
      : undefined,
});

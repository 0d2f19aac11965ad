import { cancelledIsNotCharged, confirmedIsCharged, forEachOrder } from 'txlings/shop';

/** Lesson 3 asks this of every order. Here it is owed only once a caller has been told. */
export const answersMatchTheLedger = forEachOrder({
  id: 'answers-match-the-ledger',
  title: 'A final answer matches the ledger',
  when: 'eventually',
  question: 'What proves that the card was not charged, and never will be?',
  judge(order, record) {
    const told = order.requests.find(({ status }) => status && status !== 'pending');
    if (!told) return undefined;
    const rule = told.status === 'confirmed' ? confirmedIsCharged : cancelledIsNotCharged;
    return rule.judge(order, record);
  },
});

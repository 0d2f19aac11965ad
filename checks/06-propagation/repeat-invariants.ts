import { plural } from 'txlings/lesson';
import { unlessDoomed } from 'txlings/shop';

export const repeatsAreAnswered = unlessDoomed({
  id: 'repeats-are-answered',
  title: 'A caller who sends again after each error is answered in time',
  when: 'eventually',
  question: 'The order is in the books. What does a repeat of it tell the caller?',
  judge({ orderId, row, requests }, { scenario }) {
    const last = requests.findLast(({ end }) => end !== undefined);
    if (scenario.resend !== 'after-throw' || !row || !last || last.status) return undefined;
    return `${orderId} was sent ${plural(requests.length, 'time')}, and its repeats still throw.`;
  },
});

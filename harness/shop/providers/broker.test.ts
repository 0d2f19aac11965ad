import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DEFAULT_SCENARIO } from '../../record/scenario.ts';
import { backlog, brokerFigures } from '../messages.ts';
import { BATCH_SIZE, broker, HOLD_BACK_MS, VISIBILITY_MS } from './broker.ts';

function open(settings = {}, seed = 1) {
  const clock = { now: 0 };
  const record = { ledger: [] };
  const server = broker.createServer({
    scenario: { ...DEFAULT_SCENARIO, settings, seed },
    now: () => clock.now,
    record: (effect) => record.ledger.push({ provider: 'broker', ...effect }),
  });
  // As on the wire: a call is accepted at once, and takes effect a little later.
  const client = broker.createClient(async (endpoint, request) => {
    const finish = server[endpoint].accept(request);
    await null;
    return finish();
  });
  return {
    clock,
    record,
    ack: client.ack,
    receive: (consumer = 'points', types = ['paid']) => client.receive({ consumer, types }),
    async publish(keys, type = 'paid') {
      for (const key of keys) await client.publish({ key, type, orderId: 'o', payload: { key } });
    },
  };
}

const ids = (messages) => messages.map(({ id }) => id);
const numbered = (length) => Array.from({ length }, (_, index) => `m${index}`);

test('each consumer gets the messages of its types, also from before it first asked', async () => {
  const { publish, receive } = open();
  await publish(['a']);
  await publish(['b'], 'shipped');
  expect(await receive('points')).toMatchObject([{ id: 'a', type: 'paid', payload: { key: 'a' } }]);
  expect(ids(await receive('sales', ['paid', 'shipped']))).toEqual(['a', 'b']);
});

test('a message is hidden for 15 s, and then comes again under a new receipt', async () => {
  const { clock, publish, receive } = open();
  await publish(['a']);
  const [first] = await receive();
  clock.now = VISIBILITY_MS - 1;
  expect(await receive()).toEqual([]);
  clock.now = VISIBILITY_MS;
  const [second] = await receive();
  expect(second.id).toBe(first.id);
  expect(second.receipt).not.toBe(first.receipt);
});

test('an ack, however late, ends one copy for one consumer', async () => {
  const { clock, publish, receive, ack } = open();
  await publish(['a', 'a']);
  const [first] = await receive('points');
  await receive('sales');
  clock.now = 2 * VISIBILITY_MS;
  await ack(first);
  await ack(first);
  await ack({ receipt: 'never-issued' });
  expect(ids(await receive('points'))).toEqual(['a']);
  expect(ids(await receive('sales'))).toEqual(['a', 'a']);
});

test('a batch has at most 20 messages', async () => {
  const { publish, receive } = open();
  await publish(numbered(BATCH_SIZE + 1));
  expect([(await receive()).length, (await receive()).length]).toEqual([20, 1]);
});

test('duplicateEvery copies the 1st, 4th, 7th... message', async () => {
  const { publish, receive } = open({ duplicateEvery: 3 });
  await publish(['a', 'b', 'c', 'd']);
  expect(ids(await receive())).toEqual(['a', 'a', 'b', 'c', 'd', 'd']);
});

test('two instances that ask together get one copy each', async () => {
  const { publish, receive } = open({ duplicateEvery: 1 });
  await publish(['a']);
  expect((await Promise.all([receive(), receive()])).map(ids)).toEqual([['a'], ['a']]);
});

test.each([
  [{ holdBack: 1 }, HOLD_BACK_MS],
  [{ holdBack: 1, holdBackMs: 500 }, 500],
])('%o lets the next message overtake', async (settings, heldMs) => {
  const { clock, publish, receive } = open(settings);
  await publish(['a', 'b']);
  clock.now = heldMs - 1;
  expect(ids(await receive())).toEqual(['b']);
  clock.now = heldMs;
  expect(ids(await receive())).toEqual(['a']);
});

test('shuffleMs reorders by the seed, and loses nothing', async () => {
  async function arrivals(seed) {
    const { clock, publish, receive } = open({ shuffleMs: 100 }, seed);
    await publish(numbered(10));
    const arrived = [];
    for (; clock.now < 100; clock.now++) arrived.push(...ids(await receive()));
    return arrived;
  }
  const order = await arrivals(1);
  expect(order.toSorted()).toEqual(numbered(10));
  expect(await arrivals(1)).toEqual(order);
  expect(await arrivals(2)).not.toEqual(order);
});

test('the figures count what the broker did', async () => {
  const { clock, record, publish, receive, ack } = open({ duplicateEvery: 2 });
  await publish(['a', 'b', 'b']);
  await ack((await receive())[0]);
  clock.now = VISIBILITY_MS;
  await ack((await receive())[0]);
  expect(brokerFigures(record).map(({ label, value }) => `${value} ${label}`)).toEqual([
    '2 messages',
    '2 extra copies',
    '3 redeliveries',
    '2 unacknowledged',
  ]);
});

test('the backlog is exactly what the broker would still deliver', async () => {
  const move = fc.constantFrom('publish', 'receive', 'ack', 'wait');
  const property = fc.asyncProperty(fc.array(fc.tuple(move, fc.nat(3))), async (moves) => {
    const { clock, record, publish, receive, ack } = open({ duplicateEvery: 2, shuffleMs: 9000 });
    const held = await receive();
    for (const [kind, n] of moves) {
      if (kind === 'publish') await publish([`m${n}`]);
      if (kind === 'receive') held.push(...(await receive()));
      if (kind === 'ack' && held[n]) await ack(held[n]);
      if (kind === 'wait') clock.now += 6000 * n;
    }
    const waiting = backlog(record).map(({ entry }) => entry.key);
    clock.now += VISIBILITY_MS;
    expect(ids(await receive()).sort()).toEqual(waiting.sort());
  });
  await fc.assert(property, { seed: 1, numRuns: 200 });
});

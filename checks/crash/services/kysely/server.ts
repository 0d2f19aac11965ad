import { pool } from '@shared/pool';
import axios from 'axios';
import Fastify from 'fastify';
import { Kysely, PostgresDialect } from 'kysely';

interface Tables {
  invoices: { id: number; amount: number; state: string };
}

const db = new Kysely<Tables>({ dialect: new PostgresDialect({ pool }) });
const app = Fastify({ logger: true });

function charge({ id, amount }: Tables['invoices']): Promise<unknown> {
  const form = `amount=${amount}&currency=usd&payment_method=pm_card_visa&confirm=true&off_session=true`;
  return axios.post('https://api.stripe.com/v1/payment_intents', form, {
    headers: {
      Authorization: `Bearer ${process.env.STRIPE_KEY}`,
      'Idempotency-Key': `invoice-${id}`,
    },
  });
}

app.post<{ Params: { id: string } }>('/invoices/:id/pay', async (request) => {
  const id = Number(request.params.id);
  const invoice = await db
    .selectFrom('invoices')
    .selectAll()
    .where('id', '=', id)
    .executeTakeFirstOrThrow();
  // Fastify would answer with the status of axios's error, and a caller takes a 409 for final.
  await charge(invoice).catch((cause) => Promise.reject(new Error('No payment', { cause })));
  await db.transaction().execute(async (tx) => {
    await tx.updateTable('invoices').set({ state: 'PAID' }).where('id', '=', id).execute();
  });
  return { state: 'PAID' };
});

await app.listen({ port: Number(process.env.PORT) });

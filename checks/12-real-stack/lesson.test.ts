import { fileURLToPath } from 'node:url';
import { testLesson } from 'txlings/lesson';
import { describe, expect, test } from 'vitest';
import { crash } from '../support/crash.ts';
import { describePostgres } from '../support/servers.ts';

describe('where a pass takes minutes:', () =>
  testLesson(import.meta.url, { starterHarm: /inside the transaction that it began/ }));

describePostgres('as the debrief says', () => {
  const pathOf = (file) => JSON.stringify(fileURLToPath(new URL(`../../${file}`, import.meta.url)));

  test('a stored 500 leaves the solution with an order that is charged and OPEN', async () => {
    const stored500 = `import { stripe } from 'txlings/crash';
      import lesson from ${pathOf('solutions/12-real-stack/checkout.crash.ts')};
      export default {
        ...lesson,
        service: ${pathOf('solutions/12-real-stack/solution.ts')},
        schema: ${pathOf('lessons/12-real-stack/schema.sql')},
        providers: { ...lesson.providers, stripe: stripe({ replays500: true }) },
        eventually: {
          'charged and OPEN': async ({ sql, ledgers }) =>
            ledgers.stripe.length === 1 && (await sql('SELECT state FROM orders'))[0].state === 'OPEN',
        },
      };`;
    const replay = 'replay=one-order+stored-500:stripe.createPaymentIntent:1';
    const result = await crash({ files: { 'a.crash.ts': stored500 } }, [replay]);
    expect(result).toMatchObject({ code: 0, passed: true });
  });
});

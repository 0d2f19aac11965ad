import { defineProvider } from '../../runtime/define-provider.ts';
import type { Mailer } from '../kit/index.ts';

export const mailer = defineProvider<Mailer>('mailer', {
  send: {
    fields: { key: 'text', to: 'text', orderId: 'text' },
    subjectField: 'orderId',
    idempotent: true,
    handle: ({ orderId, to }, { record }) => record({ type: 'mail', orderId, to }),
  },
});

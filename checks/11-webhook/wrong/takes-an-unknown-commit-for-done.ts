// Rejected by: write-fails (acknowledged-is-on-disk)
// Lets every error escape but the one that says that the write may have been committed.

import { CommitUnknownError } from 'txlings';
import { service } from '../parts/service.ts';

export default service((_, { store }) => ({
  onWebhook: (event) =>
    store(event.subscription).catch((error) => {
      if (!(error instanceof CommitUnknownError)) throw error;
    }),
}));

// Rejected by: write-fails (acknowledged-is-on-disk)
// Tries the write three times, and then answers all the same.

import { service } from '../parts/service.ts';

export default service(({ log, sleep }, { store }) => ({
  async onWebhook(event) {
    for (let attempt = 1; attempt <= 3; attempt++) {
      try {
        return await store(event.subscription);
      } catch (error) {
        log(`${error}`);
        await sleep(100);
      }
    }
  },
}));

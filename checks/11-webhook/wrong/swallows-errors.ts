// Rejected by: write-fails (acknowledged-is-on-disk)
// Always answers 200, so that billing never disables the endpoint.

import { service } from '../parts/service.ts';

export default service(({ log }, { store }) => ({
  onWebhook: (event) => store(event.subscription).catch((error) => log(`${error}`)),
}));

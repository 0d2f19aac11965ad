// `npm run check` comes here for a lesson that has no lesson.check.ts in this package.
import { registerChecks } from 'txlings/lesson';

await registerChecks(String(process.env.TXLINGS_LESSON));

export { storyOf } from '../shop/adapter.ts'; // Moved.
export * from './stories.ts'; // Moved.

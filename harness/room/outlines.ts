import { loadLessons } from '../catalog/catalog.ts';
import type { Outline } from './board.ts';

export async function loadOutlines(warn?: (message: string) => void): Promise<Outline[]> {
  const lessons = await loadLessons(warn);
  return Promise.all(lessons.map(async (it) => ({ ...it, checks: await it.loadChecks() })));
}

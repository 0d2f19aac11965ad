import { readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { lessonNames, numberedIn, workspaceRoot } from '../../harness/catalog/catalog.ts';
import type { LessonName } from '../../harness/grader/lesson.ts';
import { PACKAGE_ROOT } from '../../harness/runtime/public-modules.ts';
import { decodeText, readText } from '../../harness/runtime/text-file.ts';
import { suggest } from '../../harness/terminal/options.ts';
import { UsageError } from '../../harness/usage-error.ts';
import type { Runs } from './runs.ts';
import { renderSlide, type Slide } from './slide.ts';
import { DeckError, parseDeck } from './source.ts';

export interface DeckFile {
  /** '01-in-transaction' */
  name: string;
  path: string;
  read(): string;
}

/** What an index says of a deck. It takes no run to know. */
export interface DeckHeading {
  name: string;
  title: string;
  slides: number;
  minutes: number;
}

/** The package's decks and the workspace's, and a short one for each lesson that has none. */
export function deckFiles(folder?: string): DeckFile[] {
  if (folder) return decksIn(folder);
  const decks = [
    ...lessonNames().map(usualDeck),
    ...[workspaceRoot(), PACKAGE_ROOT].flatMap((root) => decksIn(join(root, 'slides'))),
  ];
  const byName = new Map(decks.map((deck) => [deck.name, deck]));
  return [...byName.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
}

function decksIn(folder: string): DeckFile[] {
  return numberedIn(folder)
    .filter((file) => file.endsWith('.md'))
    .sort()
    .map((file) => {
      const path = join(folder, file);
      return {
        name: basename(file, '.md'),
        path,
        read: () => decodeText(readFileSync(path), path),
      };
    });
}

function usualDeck({ root, folder, handle }: LessonName): DeckFile {
  const path = fileURLToPath(new URL('usual-deck.md', import.meta.url));
  const title = /^# (.+)$/m.exec(readText(join(root, 'lessons', folder, 'README.md')) ?? '')?.[1];
  const read = (): string =>
    readFileSync(path, 'utf8').replace(/TITLE|LESSON/g, (it) =>
      it === 'LESSON' ? handle : (title ?? folder),
    );
  return { name: folder, path, read };
}

/** A deck answers to '1', '01', 'in-transaction' and '01-in-transaction'. */
export function chooseDeck(word: string, files: DeckFile[]): DeckFile {
  const wanted = basename(word, '.md').toLowerCase();
  // A deck that has been given another number still answers to its earlier name.
  const unnumbered = (name: string): string => name.replace(/^\d+-/, '');
  const isExact = files.some(({ name }) => name === wanted);
  const named = files.filter(({ name }) =>
    /^\d+$/.test(wanted)
      ? Number.parseInt(name, 10) === Number(wanted)
      : name === wanted || (!isExact && unnumbered(name) === unnumbered(wanted)),
  );
  // A lesson of the user's own may have the number of a demonstration.
  const ofLessons = named.filter(({ name }) => lessonNames().some((it) => it.folder === name));
  const [found, other] = ofLessons.length > 0 ? ofLessons : named;
  if (found && other) {
    const message = `Two decks answer to "${word}". Say which: ${found.name} or ${other.name}.`;
    throw new UsageError('unknown-deck', message);
  }
  if (found) return found;
  const names = files.map(({ name }) => name);
  throw new UsageError(
    'unknown-deck',
    `Unknown deck "${word}".${suggest(word, names)} Decks: ${names.join(', ')}.`,
  );
}

export function headingOf({ name, read }: DeckFile): DeckHeading {
  const text = read();
  const slides = parseDeck(text);
  return {
    name,
    title: /^# (.+)$/m.exec(text)?.[1]?.replace(/[`*]/g, '').trim() ?? name,
    slides: slides.length,
    minutes: slides.reduce((total, { minutes = 0 }) => total + minutes, 0),
  };
}

/** 'slides/01-in-transaction.md:12' */
export function placeIn({ path }: DeckFile, line: number): string {
  return `${basename(dirname(path))}/${basename(path)}:${line}`;
}

/** Throws with the first mistake of every slide that has one. */
export async function renderDeck(file: DeckFile, runs: Runs): Promise<Slide[]> {
  const slides: Slide[] = [];
  const mistakes: string[] = [];
  for (const source of parseDeck(file.read())) {
    try {
      slides.push(await renderSlide(source, runs));
    } catch (error) {
      if (!(error instanceof DeckError)) throw error;
      mistakes.push(`${placeIn(file, error.line)}: ${error.message}`);
    }
  }
  if (mistakes.length > 0) throw new UsageError('bad-deck', mistakes.join('\n'));
  return slides;
}

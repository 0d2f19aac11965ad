import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';

/**
 * Fontsource packages. DejaVu's one subset is the whole font, so DejaVu Sans supplies what the
 * others lack: arrows, ticks, box drawing, Greek and Cyrillic.
 */
const FONTS = [
  { id: 'inter', subsets: ['latin-ext', 'latin'], styles: ['normal', 'italic'] },
  { id: 'dejavu-sans', subsets: ['latin'], styles: ['normal'] },
  { id: 'dejavu-mono', subsets: ['latin'], styles: ['normal'] },
];
const WEIGHTS = [400, 700];

/** `fonts.css`, the files that it names and their licences, by their names in a site. */
export function fontFiles(): Map<string, string | Buffer> {
  const { resolve } = createRequire(import.meta.url);
  const files = new Map<string, string | Buffer>();
  const rules: string[] = [];
  for (const { id, subsets, styles } of FONTS) {
    const read = (path: string): Buffer => readFileSync(resolve(`@fontsource/${id}/${path}`));
    files.set(`${id}-license.txt`, read('LICENSE'));
    for (const subset of subsets)
      for (const style of styles)
        for (const weight of WEIGHTS) {
          const name = `${id}-${subset}-${weight}-${style}.woff2`;
          files.set(name, read(`files/${name}`));
          rules.push(
            `@font-face { font-family: slides-${id}; font-weight: ${weight}; font-style: ${style}; src: url(${name}); }\n`,
          );
        }
  }
  return files.set('fonts.css', rules.join(''));
}

import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { onBehalf } from '../node/context.ts';
import { isInstalled } from './resolve.ts';

const requireReal = createRequire(import.meta.url);

/** Each is only tables and pure functions, and takes long to evaluate. */
const PACKAGES = ['mime-db', 'mime-types', 'iconv-lite', 'qs', 'statuses'];
/** Not `uniqueId`, which counts, nor any that reads the clock or `Math.random`. */
const LODASH = [
  ...['is[A-Z]\\w+', 'clone\\w*', 'assign', 'chunk', 'compact', 'constant', 'defaults'],
  ...['differenceWith', 'each', 'extend', 'filter', 'first', 'flatten', 'get', 'groupBy', 'has'],
  ...['identity', 'includes', 'indexOf', 'last', 'map', 'max', 'merge', 'omitBy', 'reduce'],
  ...['reject', 'some', 'sortBy', 'tail', 'toArray', 'transform', 'uniq'],
];
const STATELESS = new RegExp(`^(?:${PACKAGES.join('|')}|lodash/(?:${LODASH.join('|')}))$`);

/** The lookup tables of the undici beneath `fetch` are half the cost of loading it. */
const UNDICI = join(dirname(requireReal.resolve('undici')), 'lib');
const UNDICI_TABLE = /^.(?:core.(?:tree|constants)\.js|llhttp.)/;

/** Modules that hold no state, so that every process can be given the same copy. */
export class StatelessModules {
  private readonly loaded = new Map<string, unknown>();
  /** Libraries only read them. The project's own code might write to one, and a crash must undo that. */
  private isNamedByProject = false;

  /** Nothing for any other module. */
  provide(specifier: string, from: string, file = ''): unknown {
    const isListed = STATELESS.test(specifier);
    this.isNamedByProject ||= isListed && !isInstalled(from);
    const isShared = isListed
      ? !this.isNamedByProject && /\.c?js$/.test(file)
      : file.startsWith(UNDICI) && UNDICI_TABLE.test(file.slice(UNDICI.length));
    if (isShared && !this.loaded.has(file))
      this.loaded.set(
        file,
        onBehalf(() => requireReal(file)),
      );
    return isShared ? this.loaded.get(file) : undefined;
  }
}

import { createRequire } from 'node:module';

export interface PackageJson {
  version?: string;
  exports?: Record<string, string | { types: string; default: string }>;
  scripts?: Record<string, string>;
  dependencies?: Record<string, string>;
  devDependencies?: Record<string, string>;
  allowScripts?: Record<string, boolean>;
}

/** The package.json of txlings itself. */
export const ownPackage: Required<PackageJson> = createRequire(import.meta.url)(
  '../../package.json',
);

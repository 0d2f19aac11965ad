import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder } from '../../../checks/support/cli.ts';
import { StatelessModules } from './stateless.ts';

test('libraries share a listed module, until the project itself imports one', () => {
  const folder = scratchFolder({ 'table.cjs': 'module.exports = {};' });
  const [library, own] = [join(folder, 'node_modules/send/index.js'), join(folder, 'server.js')];
  const modules = new StatelessModules();
  const provide = (name, from) => modules.provide(name, from, join(folder, 'table.cjs'));

  expect(provide('mime-types', library)).toEqual({});
  expect(provide('mime-types', library)).toBe(provide('mime-types', library));
  expect(provide('lodash/uniqueId', library)).toBeUndefined();
  expect(provide('mime-types', own)).toBeUndefined();
  expect(provide('mime-types', library)).toBeUndefined();
});

import js from '@eslint/js';
import globals from 'globals';
import tseslint from 'typescript-eslint';
import { importOrder } from './scripts/eslint/import-order.js';

/** The entries of `src`. Imports point down this list only. */
const LAYERS = [
  ['cli', 'action', 'index.ts'],
  ['api'],
  ['render'],
  ['apply'],
  ['plan'],
  ['plandb'],
  ['diff'],
  ['catalog'],
  ['objects'],
  ['source', 'connection'],
  ['model'],
  ['sql'],
  ['common'],
];
const layers = { rules: { 'import-order': importOrder(`${import.meta.dirname}/src`, LAYERS) } };

export default tseslint.config(
  { ignores: ['dist', 'node_modules'] },
  js.configs.recommended,
  ...tseslint.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['bin/*.cjs'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  {
    files: ['src/**/*.ts'],
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
    },
  },
  {
    files: ['src/**/*.ts'],
    plugins: { layers },
    rules: {
      'layers/import-order': 'error',
      // Prettier leaves comments and strings as they are.
      'max-len': ['error', 100],
    },
  },
  {
    // Only the command line and the GitHub Action print or exit.
    files: ['src/**/*.ts'],
    ignores: ['src/cli/**', 'src/action/**'],
    rules: {
      'no-console': 'error',
      'no-restricted-properties': [
        'error',
        ...['exit', 'stdout', 'stderr'].map((property) => ({ object: 'process', property })),
      ],
    },
  },
);

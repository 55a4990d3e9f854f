import js from '@eslint/js';
import globals from 'globals';

export default [
  { ignores: ['types'] },
  js.configs.recommended,
  {
    languageOptions: { globals: globals.browser },
    rules: {
      'eqeqeq': 'error',
      'max-len': ['error', 120],
      'no-unused-vars': ['error', { argsIgnorePattern: '^_' }],
      'prefer-const': ['error', { destructuring: 'all' }],
      // Text from a file must stay text.
      'no-restricted-properties': [
        'error', { property: 'innerHTML' }, { property: 'outerHTML' }, { property: 'insertAdjacentHTML' },
      ],
    },
  },
  { files: ['tests/**'], languageOptions: { globals: globals.node } },
];

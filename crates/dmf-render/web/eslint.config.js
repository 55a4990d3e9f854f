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
      'no-restricted-syntax': ['error', {
        selector: 'Identifier[name=/^aria[A-Z]/]',
        message: 'Firefox 115 lacks the ARIA properties. Use setAria.',
      }],
    },
  },
  { files: ['tests/**'], languageOptions: { globals: globals.node } },
];

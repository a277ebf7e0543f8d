const path = require('node:path');
const js = require('@eslint/js');
const { defineConfig, globalIgnores } = require('eslint/config');
const importX = require('eslint-plugin-import-x');
const typescript = require('typescript-eslint');

/** The parts of src/, lowest first. Each may import its own layer and those before it. */
const LAYERS = [
  ['errors', 'util'],
  ['query', 'sql'],
  ['schema'],
  ['engines'],
  ['compile'],
  ['execution'],
  ['rows'],
  ['chain'],
  ['relations'],
  ['reading'],
  ['paging', 'writing', 'hand-written'],
  ['resultset'],
  ['database'],
  ['connecting'],
];

/** These stand on the public API, and nothing else in src/ imports them. */
const ADD_ONS = {
  web: ['index', 'util'],
  format: ['index', 'util'],
  otel: ['index', 'util'],
  cli: ['index', 'util', 'format'],
};

/** Facts with no state, which the add-ons share with the core rather than repeat. */
const SHARED_FACTS =
  /\/(engines\/(endpoints|rejected-values|value-types|loaders|stored-moments)|schema\/(infer-[a-z-]+|reserved-names)|sql\/(scanner|script(-[a-z]+)?)|hand-written\/survey-key)$/;

function partOf(file) {
  const [first] = path.relative(path.join(__dirname, 'src'), file).split(path.sep);
  return first.replace(/\.[jt]s$/, '') || 'index';
}

/** The entry point is above every folder. */
function heightOf(part) {
  const height = LAYERS.findIndex((layer) => layer.includes(part));
  return height === -1 ? LAYERS.length : height;
}

function mayImport(from, to) {
  if (from === 'types' || to === 'types') return false;
  if (from === to || to === '..') return true;
  if (from in ADD_ONS) return ADD_ONS[from].includes(to);
  return !(to in ADD_ONS) && heightOf(to) <= heightOf(from);
}

const importDirection = {
  meta: { type: 'problem', messages: { wrongWay: '"{{from}}" may import only types from "{{to}}".' } },
  create(context) {
    function check({ source, importKind, exportKind }) {
      if (!source?.value?.startsWith('.') || importKind === 'type' || exportKind === 'type') return;
      const from = partOf(context.filename);
      const to = partOf(path.resolve(path.dirname(context.filename), source.value));
      if (from in ADD_ONS && SHARED_FACTS.test(source.value)) return;
      if (!mayImport(from, to)) context.report({ node: source, messageId: 'wrongWay', data: { from, to } });
    }
    return { 'ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration': check };
  },
};

module.exports = defineConfig(
  globalIgnores(['dist', 'coverage', '.tmp']),
  js.configs.recommended,
  typescript.configs.recommended,
  {
    rules: {
      eqeqeq: ['error', 'always', { null: 'ignore' }],
      '@typescript-eslint/consistent-type-imports': ['error', { disallowTypeAnnotations: false }],
      '@typescript-eslint/no-import-type-side-effects': 'error',
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
    },
  },
  {
    files: ['**/*.{js,cjs,mjs}'],
    languageOptions: { globals: require('globals').node },
    rules: { '@typescript-eslint/no-require-imports': 'off' },
  },
  {
    files: ['{src,fixtures,examples,bench}/**/*.ts'],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  {
    files: ['src/**/*.ts'],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: __dirname } },
    plugins: { 'import-x': importX, chainset: { rules: { 'import-direction': importDirection } } },
    settings: {
      'import-x/extensions': ['.ts'],
      'import-x/parsers': { '@typescript-eslint/parser': ['.ts'] },
      'import-x/resolver-next': [importX.createNodeResolver({ extensions: ['.ts'] })],
    },
    rules: {
      'no-console': 'error',
      'chainset/import-direction': 'error',
      // A chunk of the build gets a copy of what it imports from another.
      'import-x/no-mutable-exports': 'error',
      'import-x/no-cycle': ['error', { ignoreExternal: true }],
      '@typescript-eslint/no-floating-promises': 'error',
    },
  },
  {
    // Tests pass bad input on purpose, and type tests are made of expressions that nothing uses.
    files: ['test/**/*.ts'],
    rules: { '@typescript-eslint/no-explicit-any': 'off', '@typescript-eslint/no-unused-expressions': 'off' },
  },
);

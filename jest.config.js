// Half an hour off the hour, with daylight saving: code that leans on local time fails here.
process.env.TZ = 'America/St_Johns';

// A folder with other versions of knex and the drivers, as .ci/lowest-peers makes it.
const { TEST_PEERS } = process.env;

/** @type {import('jest').Config} */
module.exports = {
  roots: ['<rootDir>/test', '<rootDir>/src'],
  testMatch: ['<rootDir>/test/**/*.test.ts'],
  // isolatedModules in tsconfig.json makes this transpile only.
  transform: { '\\.ts$': ['ts-jest', { tsconfig: '<rootDir>/test/tsconfig.json' }] },
  moduleNameMapper: {
    '^chainset$': '<rootDir>/src/index.ts',
    '^chainset/(web|format|otel)$': '<rootDir>/src/$1/index.ts',
    ...(TEST_PEERS && { '^((knex|pg|mysql2|better-sqlite3)(/.*)?)$': `${TEST_PEERS}/node_modules/$1` }),
  },
  globalSetup: '<rootDir>/test/support/global-setup.ts',
  globalTeardown: '<rootDir>/test/support/global-teardown.ts',
  setupFilesAfterEnv: ['<rootDir>/test/support/sandbox.ts'],
  // Much of the time goes into waiting for servers, so there is a worker for each core.
  maxWorkers: Math.min(require('node:os').availableParallelism(), 4),
  testTimeout: 60_000,
  collectCoverageFrom: ['src/**/*.ts'],
  coverageProvider: 'v8',
};

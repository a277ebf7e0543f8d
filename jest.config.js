// Half an hour off the hour, with daylight saving: code that leans on local time fails here.
process.env.TZ = 'America/St_Johns';

/** @type {import('jest').Config} */
module.exports = {
  roots: ['<rootDir>/test', '<rootDir>/src'],
  testMatch: ['<rootDir>/test/**/*.test.ts'],
  // isolatedModules in tsconfig.json makes this transpile only.
  transform: { '\\.ts$': ['ts-jest', { tsconfig: '<rootDir>/test/tsconfig.json' }] },
  moduleNameMapper: {
    '^chainset$': '<rootDir>/src/index.ts',
    '^chainset/(web|format|otel)$': '<rootDir>/src/$1/index.ts',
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

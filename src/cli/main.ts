#!/usr/bin/env node
import { exitCodeFor } from './failures';
import { createProgram } from './program';

// A failed write rejects where it was made. Without a listener it would also crash the process.
process.stdout.on('error', () => {});
process.stderr.on('error', () => {});

createProgram()
  .parseAsync()
  .catch((error: unknown) => {
    process.exitCode = exitCodeFor(error);
  });

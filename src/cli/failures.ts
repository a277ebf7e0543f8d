/** How the command ends when something is wrong. */
import { getSystemErrorMap } from 'node:util';
import { CommanderError } from 'commander';
import { printable } from '../format/terminal';
import { UsageError } from '../index';

const SUCCESS = 0;
const FAILURE = 1;
const WRONG_ARGUMENTS = 2;

/** Writes one line to standard error. */
export function complain(message: string): void {
  const lines = message.split('\n').map((line) => line.trim());
  process.stderr.write(`chainset: ${printable(lines.filter(Boolean).join(' '))}\n`);
}

/** Says in words why a file could not be used. */
export function fileError(verb: 'read' | 'write', path: string, cause: unknown): UsageError {
  const { errno = 0, message } = cause as NodeJS.ErrnoException;
  return new UsageError(`Cannot ${verb} ${path}: ${getSystemErrorMap().get(errno)?.[1] ?? message}.`, {
    cause,
  });
}

/** Reports an error, unless that is done already or there is nothing to say. */
export function exitCodeFor(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? SUCCESS : WRONG_ARGUMENTS;
  // The reader, such as `head`, has had enough. A database's own EPIPE comes as a DatabaseError.
  const { code, syscall } = Object(error) as NodeJS.ErrnoException;
  if (code === 'EPIPE' && syscall === 'write') return SUCCESS;
  complain(error instanceof Error ? error.message : String(error));
  return FAILURE;
}

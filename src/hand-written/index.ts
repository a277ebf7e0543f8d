/** The ways in, for a program's own statements, scripts and routines, and the catalog calls. */
export { describe, tables } from './catalog';
export { discover } from './discover';
export { callRoutine, nextValue } from './routines';
export { script } from './script';
export { newSqlReader } from './sql-reader';
export { execute, executeMany, handWritten } from './statements';
export { commandAccess } from './survey';

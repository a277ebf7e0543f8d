/**
 * The ways in: a function for each public method that writes. All of them take one way:
 *
 *     what the caller gave → records → validate → beforeWrite → tenant, timestamps, version   (intake.ts)
 *       → statements, in chunks → stored rows → afterWrite
 */
export { findOrInsert } from './find-or-insert';
export { insert, insertMany, insertStatement } from './insert';
export { link, setLinks, unlink } from './links';
export { deleteRow, refreshRow, restoreRow, updateRow } from './row-methods';
export { deleteStatement, remove, restore, update, updateStatement } from './update';
export { updateMany } from './update-many';
export { upsert } from './upsert';

import type { ServerName } from '../../test/support/engines';
import type { ScratchDatabase } from '../../test/support/scratch-database';

/** One line of a table: the cells by their headings. */
export type Line = Record<string, string>;

export interface Section {
  title: string;
  /** What is measured, and how to read the figures. */
  description: string;
  /** All four by default. */
  engines?: ServerName[];
  /** Runs in a process of its own, on an empty database. */
  measure(database: ScratchDatabase): Promise<Line[]>;
}

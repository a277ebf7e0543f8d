import { UsageError } from '../../errors';
import type { Routines } from '../routines';

export const routines: Routines = {
  call: () => Promise.reject(new UsageError('SQLite has no stored routines.')),
  nextValue: () => Promise.reject(new UsageError('SQLite has no sequences. Use an INTEGER PRIMARY KEY.')),
};

/** `--quick` shows that a section works. Its figures mean nothing. */
export const QUICK = process.env.BENCH_QUICK === '1';

/** A large count, or a hundredth of it in a quick run. */
export function sized(count: number): number {
  return QUICK ? Math.ceil(count / 100) : count;
}

import type { Samples } from './rounds';
import type { Line } from './section';

function quantile(samples: Samples, fraction: number): number {
  const sorted = samples.toSorted((a, b) => a - b);
  const place = (sorted.length - 1) * fraction;
  const [below, above] = [sorted[Math.floor(place)], sorted[Math.ceil(place)]];
  return below + (above - below) * (place % 1);
}

export function median(samples: Samples): number {
  return quantile(samples, 0.5);
}

/** Round by round, so that a slow moment of the machine cancels out. */
export function ratios(samples: Samples, baseline: Samples): Samples {
  return samples.map((sample, round) => sample / baseline[round]);
}

export function geometricMeans(series: Samples[]): Samples {
  return series[0].map(
    (_, round) => series.reduce((product, samples) => product * samples[round], 1) ** (1 / series.length),
  );
}

/** The median, then the quartiles. */
export function showRatio(samples: Samples): string {
  const [low, middle, high] = [0.25, 0.5, 0.75].map((fraction) => quantile(samples, fraction).toFixed(2));
  return `${middle} (${low}–${high})`;
}

export function showTime(samples: Samples): string {
  const ms = median(samples);
  const [amount, unit] = ms < 1 ? [ms * 1000, 'µs'] : ms < 1000 ? [ms, 'ms'] : [ms / 1000, 's'];
  return `${Number(amount.toPrecision(3))} ${unit}`;
}

export function showBytes(bytes: number): string {
  return `${(bytes / 2 ** 20).toFixed(1)} MiB`;
}

/** The baseline's time, and every other contender's as a multiple of it. */
export function showAgainst(
  baseline: string,
  { [baseline]: base, ...others }: Record<string, Samples>,
): Line {
  const multiples = Object.entries(others).map(([name, samples]) => [name, showRatio(ratios(samples, base))]);
  return { [baseline]: showTime(base), ...Object.fromEntries(multiples) };
}

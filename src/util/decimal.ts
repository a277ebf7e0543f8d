const NUMERAL = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,3}))?$/i;

export function isNumeral(text: string): boolean {
  return NUMERAL.test(text);
}

/** A numeral as a count of units of 10^-scale, rounded half away from zero. */
export function toUnits(numeral: string, scale: number): bigint {
  const [, sign, whole, fraction = '', exponent = '0'] = NUMERAL.exec(numeral) as RegExpExecArray;
  const shift = scale - fraction.length + Number(exponent);
  const digits = BigInt(whole + fraction);
  const factor = 10n ** BigInt(Math.abs(shift));
  const units = shift >= 0 ? digits * factor : (digits + factor / 2n) / factor;
  return sign === '-' ? -units : units;
}

export function fromUnits(units: bigint, scale: number): string {
  const digits = (units < 0n ? -units : units).toString().padStart(scale + 1, '0');
  const point = digits.length - scale;
  return `${units < 0n ? '-' : ''}${digits.slice(0, point)}${scale > 0 ? '.' : ''}${digits.slice(point)}`;
}

/** The number of decimal places that a numeral needs. */
export function scaleOf(numeral: string): number {
  const [, , , fraction = '', exponent = '0'] = NUMERAL.exec(numeral) as RegExpExecArray;
  return Math.max(0, fraction.length - Number(exponent));
}

/** Whether two numerals have one value. */
export function sameNumber(some: string, other: string): boolean {
  const scale = Math.max(scaleOf(some), scaleOf(other));
  return toUnits(some, scale) === toUnits(other, scale);
}

/** A numeral written out with exactly `scale` decimal places; by default, with those it needs. */
export function withScale(numeral: string, scale: number = scaleOf(numeral)): string {
  const point = numeral.indexOf('.');
  const places = point < 0 ? 0 : numeral.length - point - 1;
  if (places > scale || numeral.includes('e') || numeral.includes('E')) {
    return fromUnits(toUnits(numeral, scale), scale);
  }
  return places === scale ? numeral : `${numeral}${point < 0 ? '.' : ''}${'0'.repeat(scale - places)}`;
}

/** Writes a number with `scale` decimal places, if it has no more than those. Far faster than printing a double. */
export function shortDecimalWriter(scale: number): (number: number) => string | undefined {
  const factor = 10 ** scale;
  return (number) => {
    const units = Math.round(number * factor);
    if (!(units >= 0 && units < 1e15 && scale > 0 && scale < 10) || units / factor !== number)
      return undefined;
    const whole = Math.floor(units / factor);
    return `${whole}.${String(units - whole * factor).padStart(scale, '0')}`;
  };
}

/** An integer as a number where that is exact, else as its digits. */
export function exactInteger(integer: bigint | string | number): number | string {
  const number = Number(integer);
  return Number.isSafeInteger(number) ? number : String(integer);
}

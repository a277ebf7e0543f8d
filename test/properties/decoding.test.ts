import fc from 'fast-check';
import { shortDecimalWriter } from '../../src/util/decimal';
import { formatMoment, parseMoment } from '../../src/util/time';
import { runs } from './model';

test('every moment is read as it was written', () =>
  fc.assert(
    fc.property(
      fc.date({
        min: new Date('0001-01-01T00:00Z'),
        max: new Date('9999-12-31T23:59Z'),
        noInvalidDate: true,
      }),
      (date) => {
        expect(parseMoment(formatMoment(date))).toEqual(date);
      },
    ),
    runs(3000),
  ));

test('a day is read only if the calendar has it', () => {
  for (const year of [1900, 2000, 2023, 2024]) {
    for (let month = 1; month <= 12; month++) {
      for (let day = 28; day <= 32; day++) {
        const date = new Date(Date.UTC(year, month - 1, day));
        expect(parseMoment(`${year}-${String(month).padStart(2, '0')}-${day} 00:00:00`)).toEqual(
          date.getUTCDate() === day ? date : undefined,
        );
      }
    }
  }
});

test('a short decimal is written with its own digits', () =>
  fc.assert(
    fc.property(
      fc.bigInt({ min: 0n, max: 10n ** 15n - 1n }),
      fc.integer({ min: 1, max: 9 }),
      (units, scale) => {
        const text = String(units)
          .padStart(scale + 1, '0')
          .replace(new RegExp(`(\\d{${scale}})$`), '.$1');
        expect(shortDecimalWriter(scale)(Number(text))).toBe(text);
      },
    ),
    runs(3000),
  ));

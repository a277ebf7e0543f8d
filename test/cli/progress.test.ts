import { ProgressLine } from '../../src/cli/progress';

/** What is drawn for ten statements that take `ms` each. */
function drawn(isTTY: boolean, ms: number) {
  const writes: string[] = [];
  let now = 0;
  const line = new ProgressLine(
    { isTTY, write: (text) => writes.push(text.replace('\r\x1b[K', '')) },
    () => now,
  );
  for (let done = 1; done <= 10; done++) {
    now += ms;
    line.show(done, 10);
  }
  line.clear();
  return writes;
}

test('a long script shows its progress now and then, and erases it', () => {
  expect(drawn(true, 50)).toEqual(['4 of 10 statements (40%)', '8 of 10 statements (80%)', '']);
});

test('a quick script, or one off a terminal, shows none', () => {
  expect(drawn(true, 1)).toEqual([]);
  expect(drawn(false, 1000)).toEqual([]);
});

import { UsageError } from 'chainset';
import { textFrom } from '../../src/cli/text-files';

const CLEAN = "-- café 🙂\nselect 'a\nb';\n";
const utf16 = (text: string) => Buffer.from(text, 'utf16le');

test.each([
  ['UTF-8', Buffer.from(CLEAN)],
  ['a byte-order mark', Buffer.from(`\uFEFF${CLEAN}`)],
  ['UTF-16LE', utf16(`\uFEFF${CLEAN}`)],
  ['UTF-16BE', utf16(`\uFEFF${CLEAN}`).swap16()],
  ['CRLF', Buffer.from(CLEAN.replaceAll('\n', '\r\n'))],
  ['CR', Buffer.from(CLEAN.replaceAll('\n', '\r'))],
  ['a last Ctrl-Z', Buffer.from(`${CLEAN}\x1a`)],
])('%s reads as the clean text', (_, bytes) => {
  expect(textFrom(bytes, 'a.sql')).toBe(CLEAN);
});

test('a carriage return in a dump with line feeds is data', () => {
  const dump = "insert into t values ('a\r\nb');\n";
  expect(textFrom(Buffer.from(dump), 'a.sql')).toBe(dump);
});

test.each([
  ['Windows-1252', Buffer.from('select 1;\n-- café\n', 'latin1'), 'a.sql is not valid UTF-8 at line 2'],
  ['a cut character', Buffer.from('é').subarray(0, 1), 'not valid UTF-8 at line 1'],
  ['UTF-16 with no mark', utf16(CLEAN), 'UTF-16 with no byte-order mark'],
  ['cut UTF-16', utf16('\uFEFFab').subarray(0, 5), 'not valid UTF-16LE'],
  ['half a surrogate pair', utf16('\uFEFF\ud83da'), 'not valid UTF-16LE'],
  ['UTF-32', Buffer.from('fffe000061000000', 'hex'), 'UTF-32'],
])('%s is refused', (_, bytes, message) => {
  expect(() => textFrom(bytes, 'a.sql')).toThrow(UsageError);
  expect(() => textFrom(bytes, 'a.sql')).toThrow(message);
});

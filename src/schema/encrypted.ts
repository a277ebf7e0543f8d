import type { KeyObject } from 'node:crypto';
import { ChainsetError, UsageError } from '../errors';
import type { Codec } from '../types/columns';
import { isBytes, isDate, requireObject, requireOptions } from '../util/checks';
import { crypto } from '../util/crypto';
import { toJsonText } from '../util/json';
import { markOpaque } from './codecs';

/** The keys of an encrypted column. */
export interface EncryptionOptions {
  /** 32-byte keys by id. Keep an old key here for as long as a stored value names it. */
  keys: Record<string, Uint8Array>;
  /** The id of the key that new values are written with. */
  current: string;
}

const CIPHER = 'aes-256-gcm';
const KEY_BYTES = 32;
const NONCE_BYTES = 12;
const TAG_BYTES = 16;
const STORED = /^(enc:v1:([^:]+):)([\w-]+)$/;

/** The first byte of the plain text says which type the value had. */
const READERS: Record<string, (bytes: Buffer) => unknown> = {
  s: (bytes) => bytes.toString(),
  b: (bytes) => Buffer.from(bytes),
  d: (bytes) => new Date(bytes.toString()),
  i: (bytes) => BigInt(bytes.toString()),
  j: (bytes) => JSON.parse(bytes.toString()) as unknown,
};

function plainText(value: unknown): Buffer {
  if (typeof value === 'string') return Buffer.from(`s${value}`);
  if (typeof value === 'bigint') return Buffer.from(`i${value}`);
  if (typeof value === 'number' && !Number.isFinite(value))
    throw new UsageError(`An encrypted column cannot hold ${value}.`);
  if (isBytes(value)) return Buffer.concat([Buffer.from('b'), value]);
  return Buffer.from(isDate(value) ? `d${value.toISOString()}` : `j${toJsonText(value)}`);
}

function encrypt(value: unknown, id: string, key: KeyObject): string {
  const header = `enc:v1:${encodeURIComponent(id)}:`;
  const nonce = crypto().randomBytes(NONCE_BYTES);
  const cipher = crypto().createCipheriv(CIPHER, key, nonce).setAAD(Buffer.from(header));
  const body = Buffer.concat([nonce, cipher.update(plainText(value)), cipher.final(), cipher.getAuthTag()]);
  return header + body.toString('base64url');
}

function decrypt(stored: unknown, keys: ReadonlyMap<string, KeyObject>): unknown {
  const match = STORED.exec(isBytes(stored) ? Buffer.from(stored).toString() : String(stored));
  if (!match)
    throw new ChainsetError('An encrypted column holds a value that is not in the encrypted format.');
  const [, header, id, encoded] = match;
  const key = keys.get(id);
  if (!key) throw new ChainsetError(`A value was encrypted with the key "${id}". Add that key to "keys".`);
  try {
    const body = Buffer.from(encoded, 'base64url');
    // Base64 has spare bits in its last character, so two texts can hold the same bytes.
    if (body.toString('base64url') !== encoded) throw new Error('Not canonical base64url.');
    const decipher = crypto().createDecipheriv(CIPHER, key, body.subarray(0, NONCE_BYTES), {
      authTagLength: TAG_BYTES,
    });
    decipher.setAAD(Buffer.from(header)).setAuthTag(body.subarray(-TAG_BYTES));
    const plain = Buffer.concat([decipher.update(body.subarray(NONCE_BYTES, -TAG_BYTES)), decipher.final()]);
    return READERS[String.fromCharCode(plain[0])](plain.subarray(1));
  } catch (cause) {
    throw new ChainsetError(`Cannot decrypt a value: the key "${id}" is wrong, or the value was changed.`, {
      cause,
    });
  }
}

/**
 * A codec that stores a column under AES-256-GCM. The column cannot be searched, except for null.
 * @example
 * schema.table('authors', { columns: { notes: encrypted({ keys: { k1: key }, current: 'k1' }) } });
 */
export function encrypted<T = string>(options: EncryptionOptions): Codec<T> {
  const { keys: given, current } = requireOptions(options, ['keys', 'current'], 'encrypted');
  const keys = new Map<string, KeyObject>();
  for (const [id, key] of Object.entries(requireObject(given, 'The keys of encrypted'))) {
    if (id === '' || !isBytes(key) || key.length !== KEY_BYTES) {
      throw new UsageError(
        `The key "${id}" needs an id and a Buffer of ${KEY_BYTES} bytes: crypto.randomBytes(${KEY_BYTES}).`,
      );
    }
    keys.set(encodeURIComponent(id), crypto().createSecretKey(key));
  }
  const key = typeof current === 'string' ? keys.get(encodeURIComponent(current)) : undefined;
  if (!key) throw new UsageError('The option "current" of encrypted must be the id of one of its keys.');
  return markOpaque({
    encode: (value: T): string => encrypt(value, current as string, key),
    decode: (stored: unknown): T => decrypt(stored, keys) as T,
  });
}

/** A map of bounded size. An entry that was read since the last sweep gets a second chance. */
export class BoundedCache<Key, Value> {
  readonly #entries = new Map<Key, { value: Value; read: boolean }>();

  constructor(
    private readonly capacity: number,
    private readonly onRemove?: (value: Value) => void,
  ) {}

  get(key: Key): Value | undefined {
    const entry = this.#entries.get(key);
    if (entry === undefined) return undefined;
    entry.read = true;
    return entry.value;
  }

  set(key: Key, value: Value): Value {
    this.delete(key);
    for (const [oldKey, entry] of this.#entries) {
      if (this.#entries.size < this.capacity) break;
      this.#entries.delete(oldKey);
      if (entry.read) this.#entries.set(oldKey, { value: entry.value, read: false });
      else this.onRemove?.(entry.value);
    }
    this.#entries.set(key, { value, read: false });
    return value;
  }

  delete(key: Key): void {
    const entry = this.#entries.get(key);
    if (entry === undefined) return;
    this.#entries.delete(key);
    this.onRemove?.(entry.value);
  }

  clear(): void {
    for (const key of this.#entries.keys()) this.delete(key);
  }
}

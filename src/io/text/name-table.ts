const NOT_ASCII = /[^\0-\x7f]/;

/** FNV-1a. */
function hash(bytes: Uint8Array, start: number, end: number): number {
  let sum = 0x811c9dc5 | 0;
  for (let at = start; at < end; at++) sum = Math.imul(sum ^ bytes[at], 0x01000193);
  return sum ^ (sum >>> 15);
}

/**
 * The ASCII names of a map, found by their bytes without making a string. Open addressing, at most half full;
 * a slot holds the start and the end of a name in `letters`, then its value. An empty slot ends at 0.
 */
export class NameTable {
  readonly #letters: Uint8Array;
  readonly #slots: Int32Array;
  readonly #mask: number;

  constructor(values: ReadonlyMap<string, number>) {
    let size = 0;
    for (const name of values.keys()) size += name.length;
    this.#letters = new Uint8Array(size);
    this.#mask = 2 ** (33 - Math.clz32(values.size)) - 1;
    this.#slots = new Int32Array(3 * (this.#mask + 1));
    let end = 0;
    for (const [name, value] of values) {
      if (NOT_ASCII.test(name)) continue;
      const start = end;
      for (let i = 0; i < name.length; i++) this.#letters[end++] = name.charCodeAt(i);
      const slot = this.#slotOf(this.#letters, start, end);
      this.#slots[slot] = start;
      this.#slots[slot + 1] = end;
      this.#slots[slot + 2] = value;
    }
  }

  get(bytes: Uint8Array, start: number, end: number): number | undefined {
    const slot = this.#slotOf(bytes, start, end);
    return this.#slots[slot + 1] === 0 ? undefined : this.#slots[slot + 2];
  }

  /** The slot that holds the name, or the empty slot where it belongs. */
  #slotOf(bytes: Uint8Array, start: number, end: number): number {
    const [letters, slots] = [this.#letters, this.#slots];
    for (let probe = hash(bytes, start, end); ; probe++) {
      const slot = 3 * (probe & this.#mask);
      const stop = slots[slot + 1];
      if (stop === 0) return slot;
      let from = slots[slot];
      if (stop - from !== end - start) continue;
      for (let at = start; from < stop && letters[from] === bytes[at]; at++) from++;
      if (from === stop) return slot;
    }
  }
}

import type { Engine } from "../runtime/engine.js";
import { Vector } from "../runtime/vector.js";

/** An arrangement of the unknowns other than their natural order. */
export interface Packing {
  /** Numbers in a packed vector. */
  length: number;
  /** A new packed vector, where that is more than so many zeros in one memory. */
  allocate?(): Vector;
  /** "spread" copies x into one lane of a packed vector, and "collect" copies it back. */
  move(direction: "spread" | "collect", packed: Vector, x: Vector, lane: number): void;
}

/** Unknown j lies at `placeOf(j)`, of so many places. The table is made on first use. */
export function packingByPlaces(
  engine: Engine,
  count: number,
  lanes: number,
  placeOf: (j: number) => number,
): Packing {
  let places: Uint32Array | undefined;
  return {
    length: count * lanes,
    move(direction, packed, x, lane) {
      if (!places) {
        places = engine.newArray(Uint32Array, x.length);
        for (let j = 0; j < x.length; j++) places[j] = placeOf(j);
      }
      engine.split(direction, 0, x.length, 64, x.length, packed, x, places, lane, lanes);
    },
  };
}

/** How an operator's kernels want x: in which memory and arrangement, and with how many problems side by side. */
export class Layout {
  private readonly buffers: Vector[] = [];
  private staged: Vector | undefined;

  constructor(
    readonly engine: Engine,
    private readonly unknowns: number,
    private readonly packing?: Packing,
    readonly lanes = 1,
  ) {}

  newPacked(): Vector {
    return this.packing?.allocate?.() ?? new Vector(this.engine, this.packing?.length ?? this.unknowns);
  }

  /** A packed scratch vector. The same slot gives the same vector. */
  buffer(slot: number): Vector {
    this.buffers[slot] ??= this.newPacked();
    return this.buffers[slot];
  }

  /** Packs up to `lanes` vectors into a buffer, or returns the one vector itself if it needs no packing. */
  pack(vectors: readonly Vector[], slot = 0): Vector {
    if (!this.packing && vectors[0].engine === this.engine) return vectors[0];
    const packed = this.buffer(slot);
    for (const [lane, x] of vectors.entries()) this.spread(packed, x, lane);
    return packed;
  }

  /** Undoes `pack`, with the changes made since. */
  unpack(packed: Vector, vectors: readonly Vector[]): void {
    for (const [lane, x] of vectors.entries()) this.collect(packed, x, lane);
  }

  spread(packed: Vector, x: Vector, lane = 0): Vector {
    if (!this.packing) return packed.copy(x);
    this.packing.move("spread", packed, this.local(x).copy(x), lane);
    return packed;
  }

  collect(packed: Vector, x: Vector, lane = 0): Vector {
    if (!this.packing) return x.copy(packed.trim());
    this.packing.move("collect", packed, this.local(x), lane);
    return x.copy(this.local(x));
  }

  /** The problems, cut into the groups that go side by side. */
  groups<T>(problems: readonly T[]): T[][] {
    const groups: T[][] = [];
    for (let at = 0; at < problems.length; at += this.lanes) groups.push(problems.slice(at, at + this.lanes));
    return groups;
  }

  /** x itself, or room for it in this memory. */
  private local(x: Vector): Vector {
    if (x.engine === this.engine) return x;
    this.staged ??= new Vector(this.engine, this.unknowns);
    return this.staged;
  }
}

// What the two projectors of a 3-D scan have in common. Each works on one slab of the volume, in that slab's memory.

import type { GridFields } from "../../../runtime/generated/bindings.js";
import type { Bounds, Vector } from "../../../runtime/vector.js";
import type { Triple } from "../../geometry/views.js";

export interface SlabProjector {
  /** One view, [row, column]: on entry to `turn` what is back-projected, and on return the projection. */
  readonly view: Vector;
  /** x ← clip(x + Aᵀ view) along the view `last`, and then view ← A x along `next`. x is packed. */
  turn(x: Vector, last: number | undefined, next: number | undefined, box?: Bounds): void;
}

export interface PackedSlab {
  fields: GridFields;
  length: number;
}

/** The arrangement of assembly/ct/volume/grid.ts, with a border of so many voxels. */
export function packedSlab([slices, rows, columns]: Triple, bytes: number, border: number): PackedSlab {
  const linePitch = 64 * Math.ceil(((slices + 2 * border) * bytes) / 64);
  // An odd number of cache lines, so that the rows of a tile do not evict each other.
  const rowPitch = 64 * ((((columns + 2 * border) * linePitch) / 64 + 16) | 1);
  const origin = border * (rowPitch + linePitch + bytes);
  return {
    fields: { columns, rows, slices, origin, linePitch, rowPitch },
    length: ((rows + 2 * border) * rowPitch) / bytes,
  };
}

// ⟨a, x⟩ and x ← clamp(x + c·a) for the open row (row.ts), with a different problem in each lane.
// An unknown is one vector, so there is nothing to gather. Such rows have 32-bit indices, which count numbers
// and not vectors, with one weight each, and a multiple of eight entries.

import { Both, BYTES, Floor, V } from "../simd";
import { Row } from "./row";

// Offsets are written out at each load, because only constants there become part of the instruction.
class Lanes {
  @inline static term(x: usize, index: usize, weight: v128): v128 {
    return V.mul(weight, v128.load(x + index * BYTES));
  }
  @inline static update<B>(x: usize, index: usize, weight: v128, c: v128, min: v128, max: v128): void {
    const at = x + index * BYTES;
    v128.store(at, V.bound<B>(V.addProduct(v128.load(at), c, weight), min, max));
  }
}

export function dotLanes(x: usize): v128 {
  if (Row.bytes === 0) return V.zero();
  const end = Row.weights + Row.bytes;
  let indices = Row.indices;
  let weights = Row.weights;
  let even = V.zero();
  let odd = V.zero();
  do {
    const a = Lanes.term(x, load<usize>(indices), v128.load_splat<real>(weights));
    const b = Lanes.term(x, load<usize>(indices, 4), v128.load_splat<real>(weights, BYTES));
    const c = Lanes.term(x, load<usize>(indices, 8), v128.load_splat<real>(weights, 2 * BYTES));
    const d = Lanes.term(x, load<usize>(indices, 12), v128.load_splat<real>(weights, 3 * BYTES));
    even = V.add(even, V.add(a, b));
    odd = V.add(odd, V.add(c, d));
    weights += 4 * BYTES;
    indices += 16;
  } while (weights < end);
  return V.mul(V.add(even, odd), V.splat(Row.scale));
}

function addEntries<B>(x: usize, c: v128, min: v128, max: v128): void {
  const end = Row.weights + Row.bytes;
  let indices = Row.indices;
  let weights = Row.weights;
  do {
    Lanes.update<B>(x, load<usize>(indices), v128.load_splat<real>(weights), c, min, max);
    Lanes.update<B>(x, load<usize>(indices, 4), v128.load_splat<real>(weights, BYTES), c, min, max);
    Lanes.update<B>(x, load<usize>(indices, 8), v128.load_splat<real>(weights, 2 * BYTES), c, min, max);
    Lanes.update<B>(x, load<usize>(indices, 12), v128.load_splat<real>(weights, 3 * BYTES), c, min, max);
    Lanes.update<B>(x, load<usize>(indices, 16), v128.load_splat<real>(weights, 4 * BYTES), c, min, max);
    Lanes.update<B>(x, load<usize>(indices, 20), v128.load_splat<real>(weights, 5 * BYTES), c, min, max);
    Lanes.update<B>(x, load<usize>(indices, 24), v128.load_splat<real>(weights, 6 * BYTES), c, min, max);
    Lanes.update<B>(x, load<usize>(indices, 28), v128.load_splat<real>(weights, 7 * BYTES), c, min, max);
    weights += 8 * BYTES;
    indices += 32;
  } while (weights < end);
}

export function addLanes(x: usize, coefficients: v128, min: v128, max: v128): void {
  if (Row.bytes === 0) return;
  const c = V.mul(coefficients, V.splat(Row.scale));
  if (V.isInfinite(max)) addEntries<Floor>(x, c, min, max);
  else addEntries<Both>(x, c, min, max);
}

// ⟨a, x⟩ and x ← clamp(x + c·a) for the open row (row.ts), with a different problem in each lane.
// An unknown is one vector, so there is nothing to gather. Such rows have 32-bit indices, which count numbers
// and not vectors, with one weight each, and a multiple of eight entries.

import { Both, BYTES, Floor, V } from "../simd";
import { Row } from "./row";

class Lanes {
  @inline static address(x: usize, indices: usize, entry: usize): usize {
    return x + load<usize>(indices + entry * 4) * BYTES;
  }
  @inline static weight(weights: usize, entry: usize): v128 {
    return v128.load_splat<real>(weights + entry * BYTES);
  }
  @inline static terms(x: usize, indices: usize, weights: usize, entry: usize): v128 {
    return V.add(
      V.mul(Lanes.weight(weights, entry), v128.load(Lanes.address(x, indices, entry))),
      V.mul(Lanes.weight(weights, entry + 1), v128.load(Lanes.address(x, indices, entry + 1))),
    );
  }
  @inline static update<B>(
    x: usize,
    indices: usize,
    weights: usize,
    entry: usize,
    c: v128,
    min: v128,
    max: v128,
  ): void {
    const first = Lanes.address(x, indices, entry);
    v128.store(first, V.bound<B>(V.addProduct(v128.load(first), c, Lanes.weight(weights, entry)), min, max));
    const second = Lanes.address(x, indices, entry + 1);
    v128.store(
      second,
      V.bound<B>(V.addProduct(v128.load(second), c, Lanes.weight(weights, entry + 1)), min, max),
    );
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
    even = V.add(even, V.add(Lanes.terms(x, indices, weights, 0), Lanes.terms(x, indices, weights, 2)));
    odd = V.add(odd, V.add(Lanes.terms(x, indices, weights, 4), Lanes.terms(x, indices, weights, 6)));
    weights += 8 * BYTES;
    indices += 32;
  } while (weights < end);
  return V.mul(V.add(even, odd), V.splat(Row.scale));
}

function addEntries<B>(x: usize, c: v128, min: v128, max: v128): void {
  const end = Row.weights + Row.bytes;
  let indices = Row.indices;
  let weights = Row.weights;
  do {
    Lanes.update<B>(x, indices, weights, 0, c, min, max);
    Lanes.update<B>(x, indices, weights, 2, c, min, max);
    Lanes.update<B>(x, indices, weights, 4, c, min, max);
    Lanes.update<B>(x, indices, weights, 6, c, min, max);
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

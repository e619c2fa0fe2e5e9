// ⟨a, x⟩ and x ← clamp(x + c·a) for the open row (row.ts), with a different problem in each lane.
// An unknown is one vector, so there is nothing to gather. Such rows have 32-bit indices, one weight each.

import { BYTES, V } from "../simd";
import { Row } from "./row";

class Lanes {
  @inline static address(x: usize, indices: usize, entry: usize): usize {
    return x + ((<usize>load<u32>(indices + entry * 4)) << 4);
  }
  @inline static weight(weights: usize, entry: usize): v128 {
    return v128.load_splat<real>(weights + entry * BYTES);
  }
  @inline static term(x: usize, indices: usize, weights: usize, entry: usize): v128 {
    return V.mul(Lanes.weight(weights, entry), v128.load(Lanes.address(x, indices, entry)));
  }
  @inline static update(at: usize, c: v128, weight: v128, min: v128, max: v128): void {
    v128.store(at, V.clamp(V.addProduct(v128.load(at), c, weight), min, max));
  }
}

export function dotLanes(x: usize): v128 {
  if (Row.bytes === 0) return V.zero();
  const end = Row.weights + Row.bytes;
  let indices = Row.indices;
  let even = V.zero();
  let odd = V.zero();
  let weights = Row.weights;
  do {
    even = V.add(even, V.add(Lanes.term(x, indices, weights, 0), Lanes.term(x, indices, weights, 1)));
    odd = V.add(odd, V.add(Lanes.term(x, indices, weights, 2), Lanes.term(x, indices, weights, 3)));
    weights += 4 * BYTES;
    indices += 16;
  } while (weights < end);
  return V.mul(V.add(even, odd), V.splat(Row.scale));
}

export function addLanes(x: usize, coefficients: v128, min: v128, max: v128): void {
  if (Row.bytes === 0) return;
  const c = V.mul(coefficients, V.splat(Row.scale));
  const end = Row.weights + Row.bytes;
  let indices = Row.indices;
  let weights = Row.weights;
  do {
    Lanes.update(Lanes.address(x, indices, 0), c, Lanes.weight(weights, 0), min, max);
    Lanes.update(Lanes.address(x, indices, 1), c, Lanes.weight(weights, 1), min, max);
    Lanes.update(Lanes.address(x, indices, 2), c, Lanes.weight(weights, 2), min, max);
    Lanes.update(Lanes.address(x, indices, 3), c, Lanes.weight(weights, 3), min, max);
    weights += 4 * BYTES;
    indices += 16;
  } while (weights < end);
}

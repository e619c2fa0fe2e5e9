// ⟨a, x⟩ and x ← clamp(x + c·a) for the open row (row.ts), with one problem in x.
// WASM has no gather, so a vector is put together from one, two or four cells.
// I is the type of an index; C is a type with the size of a cell.

import { BYTES, V } from "../simd";
import { DENSE, NARROW, Row } from "./row";

export class Cells {
  @inline static address<I>(x: usize, indices: usize, cell: usize): usize {
    return x + <usize>load<I>(indices + cell * sizeof<I>()) * BYTES;
  }

  @inline static gather<I, C>(x: usize, indices: usize): v128 {
    const first = Cells.address<I>(x, indices, 0);
    if (sizeof<C>() === 16) return v128.load(first);
    const second = Cells.address<I>(x, indices, 1);
    if (sizeof<C>() === 8) return v128.load64_lane(second, v128.load64_zero(first), 1);
    const low = v128.load32_lane(second, v128.load32_zero(first), 1);
    const three = v128.load32_lane(Cells.address<I>(x, indices, 2), low, 2);
    return v128.load32_lane(Cells.address<I>(x, indices, 3), three, 3);
  }

  @inline static moved(cells: v128, change: v128, min: v128, max: v128, clips: bool): v128 {
    return clips ? V.clamp(V.add(cells, change), min, max) : V.add(cells, change);
  }

  /** `update` with no bounds. */
  @inline static add<I, C>(x: usize, indices: usize, change: v128): void {
    Cells.update<I, C>(x, indices, change, change, change, false);
  }

  /** Adds one vector of changes to its cells. `clips` must be a constant. */
  @inline static update<I, C>(
    x: usize,
    indices: usize,
    change: v128,
    min: v128,
    max: v128,
    clips: bool = true,
  ): void {
    const first = Cells.address<I>(x, indices, 0);
    if (sizeof<C>() === 16) {
      v128.store(first, Cells.moved(v128.load(first), change, min, max, clips));
      return;
    }
    const second = Cells.address<I>(x, indices, 1);
    if (sizeof<C>() === 8) {
      const pair = Cells.moved(v128.load64_lane(second, v128.load64_zero(first), 1), change, min, max, clips);
      store<f64>(first, f64x2.extract_lane(pair, 0));
      v128.store64_lane(second, pair, 1);
      return;
    }
    const third = Cells.address<I>(x, indices, 2);
    const fourth = Cells.address<I>(x, indices, 3);
    const low = v128.load32_lane(second, v128.load32_zero(first), 1);
    const all = v128.load32_lane(fourth, v128.load32_lane(third, low, 2), 3);
    const four = Cells.moved(all, change, min, max, clips);
    store<f32>(first, f32x4.extract_lane(four, 0));
    v128.store32_lane(second, four, 1);
    v128.store32_lane(third, four, 2);
    v128.store32_lane(fourth, four, 3);
  }
}

function dotCells<I, C>(x: usize): v128 {
  const stride = (16 / sizeof<C>()) * sizeof<I>();
  const end = Row.weights + Row.bytes;
  let indices = Row.indices;
  let even = V.zero();
  let odd = V.zero();
  let weights = Row.weights;
  do {
    even = V.addProduct(even, v128.load(weights), Cells.gather<I, C>(x, indices));
    odd = V.addProduct(odd, v128.load(weights, 16), Cells.gather<I, C>(x, indices + stride));
    weights += 32;
    indices += 2 * stride;
  } while (weights < end);
  return V.add(even, odd);
}

function addCells<I, C>(x: usize, c: v128, min: v128, max: v128): void {
  const stride = (16 / sizeof<C>()) * sizeof<I>();
  const end = Row.weights + Row.bytes;
  let indices = Row.indices;
  let weights = Row.weights;
  do {
    Cells.update<I, C>(x, indices, V.mul(c, v128.load(weights)), min, max);
    Cells.update<I, C>(x, indices + stride, V.mul(c, v128.load(weights, 16)), min, max);
    weights += 32;
    indices += 2 * stride;
  } while (weights < end);
}

function dotDense(x: usize): v128 {
  const weights = Row.weights;
  const bytes = Row.bytes;
  let even = V.zero();
  let odd = V.zero();
  let at: usize = 0;
  do {
    even = V.addProduct(even, v128.load(weights + at), v128.load(x + at));
    odd = V.addProduct(odd, v128.load(weights + at, 16), v128.load(x + at, 16));
    at += 32;
  } while (at < bytes);
  return V.add(even, odd);
}

function addDense(x: usize, c: v128, min: v128, max: v128): void {
  const weights = Row.weights;
  const bytes = Row.bytes;
  let at: usize = 0;
  do {
    v128.store(x + at, V.clamp(V.addProduct(v128.load(x + at), c, v128.load(weights + at)), min, max));
    v128.store(
      x + at,
      V.clamp(V.addProduct(v128.load(x + at, 16), c, v128.load(weights + at, 16)), min, max),
      16,
    );
    at += 32;
  } while (at < bytes);
}

export function dotSingle(unknowns: usize): f64 {
  if (Row.bytes === 0) return 0;
  const x = unknowns + Row.origin * BYTES;
  const layout = Row.layout;
  let sum: v128;
  if (layout === DENSE) sum = dotDense(x);
  else if (layout === 16) sum = dotCells<u32, v128>(x);
  else if (layout === 16 + NARROW) sum = dotCells<u16, v128>(x);
  else if (layout === 8) sum = dotCells<u32, u64>(x);
  else if (BYTES === 8 || layout === 8 + NARROW) sum = dotCells<u16, u64>(x);
  else if (layout === 4) sum = dotCells<u32, u32>(x);
  else sum = dotCells<u16, u32>(x);
  return V.total(sum) * Row.scale;
}

export function addSingle(unknowns: usize, coefficient: f64, min: v128, max: v128): void {
  if (Row.bytes === 0) return;
  const x = unknowns + Row.origin * BYTES;
  const c = V.splat(coefficient * Row.scale);
  const layout = Row.layout;
  if (layout === DENSE) addDense(x, c, min, max);
  else if (layout === 16) addCells<u32, v128>(x, c, min, max);
  else if (layout === 16 + NARROW) addCells<u16, v128>(x, c, min, max);
  else if (layout === 8) addCells<u32, u64>(x, c, min, max);
  else if (BYTES === 8 || layout === 8 + NARROW) addCells<u16, u64>(x, c, min, max);
  else if (layout === 4) addCells<u32, u32>(x, c, min, max);
  else addCells<u16, u32>(x, c, min, max);
}

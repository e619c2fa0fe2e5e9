// ⟨a, x⟩ and x ← clamp(x + c·a) for the open row (row.ts), with one problem in x.
// WASM has no gather, so a vector is put together from one, two or four cells.
// I is the type of an index, with u8 for a dense row, which has none. C is a type with the size of a cell.

import { Both, BYTES, V } from "../simd";
import { DENSE, NARROW, Row } from "./row";

export class Cells {
  @inline static address<I>(x: usize, indices: usize, cell: usize): usize {
    return x + <usize>load<I>(indices + cell * sizeof<I>()) * BYTES;
  }

  /** The unknowns of the cells from number `cell` on that fill one vector. */
  @inline static gather<I, C>(x: usize, indices: usize, cell: usize): v128 {
    const first = Cells.address<I>(x, indices, cell);
    if (sizeof<C>() === 16) return v128.load(first);
    const second = Cells.address<I>(x, indices, cell + 1);
    if (sizeof<C>() === 8) return v128.load64_lane(second, v128.load64_zero(first), 1);
    const low = v128.load32_lane(second, v128.load32_zero(first), 1);
    const three = v128.load32_lane(Cells.address<I>(x, indices, cell + 2), low, 2);
    return v128.load32_lane(Cells.address<I>(x, indices, cell + 3), three, 3);
  }

  /** Adds one vector of changes to those cells. */
  @inline static update<I, C, B>(
    x: usize,
    indices: usize,
    cell: usize,
    change: v128,
    min: v128,
    max: v128,
  ): void {
    const first = Cells.address<I>(x, indices, cell);
    if (sizeof<C>() === 16) {
      v128.store(first, V.bound<B>(V.add(v128.load(first), change), min, max));
      return;
    }
    const second = Cells.address<I>(x, indices, cell + 1);
    if (sizeof<C>() === 8) {
      const pair = V.bound<B>(V.add(v128.load64_lane(second, v128.load64_zero(first), 1), change), min, max);
      store<f64>(first, f64x2.extract_lane(pair, 0));
      v128.store64_lane(second, pair, 1);
      return;
    }
    const third = Cells.address<I>(x, indices, cell + 2);
    const fourth = Cells.address<I>(x, indices, cell + 3);
    const low = v128.load32_lane(second, v128.load32_zero(first), 1);
    const all = v128.load32_lane(fourth, v128.load32_lane(third, low, 2), 3);
    const four = V.bound<B>(V.add(all, change), min, max);
    store<f32>(first, f32x4.extract_lane(four, 0));
    v128.store32_lane(second, four, 1);
    v128.store32_lane(third, four, 2);
    v128.store32_lane(fourth, four, 3);
  }

  /** The weights lie from `start` to `end`, and are not empty. */
  @inline static dot<I, C>(x: usize, start: usize, end: usize, firstIndex: usize): v128 {
    let even = V.zero();
    let odd = V.zero();
    let weights = start;
    let at = sizeof<I>() === 1 ? x : firstIndex;
    do {
      if (sizeof<I>() === 1) {
        even = V.addProduct(even, v128.load(weights), v128.load(at));
        odd = V.addProduct(odd, v128.load(weights, 16), v128.load(at, 16));
        at += 32;
      } else {
        even = V.addProduct(even, v128.load(weights), Cells.gather<I, C>(x, at, 0));
        odd = V.addProduct(odd, v128.load(weights, 16), Cells.gather<I, C>(x, at, 16 / sizeof<C>()));
        at += (32 / sizeof<C>()) * sizeof<I>();
      }
      weights += 32;
    } while (weights < end);
    return V.add(even, odd);
  }

  @inline static add<I, C, B>(
    x: usize,
    start: usize,
    end: usize,
    firstIndex: usize,
    c: v128,
    min: v128,
    max: v128,
  ): void {
    let weights = start;
    let at = sizeof<I>() === 1 ? x : firstIndex;
    do {
      if (sizeof<I>() === 1) {
        v128.store(at, V.bound<B>(V.addProduct(v128.load(at), c, v128.load(weights)), min, max));
        v128.store(at, V.bound<B>(V.addProduct(v128.load(at, 16), c, v128.load(weights, 16)), min, max), 16);
        at += 32;
      } else {
        Cells.update<I, C, B>(x, at, 0, V.mul(c, v128.load(weights)), min, max);
        Cells.update<I, C, B>(x, at, 16 / sizeof<C>(), V.mul(c, v128.load(weights, 16)), min, max);
        at += (32 / sizeof<C>()) * sizeof<I>();
      }
      weights += 32;
    } while (weights < end);
  }
}

function dotCells<I, C>(x: usize): v128 {
  return Cells.dot<I, C>(x, Row.weights, Row.weights + Row.bytes, Row.indices);
}

function addCells<I, C>(x: usize, c: v128, min: v128, max: v128): void {
  Cells.add<I, C, Both>(x, Row.weights, Row.weights + Row.bytes, Row.indices, c, min, max);
}

export function dotSingle(unknowns: usize): f64 {
  if (Row.bytes === 0) return 0;
  const x = unknowns + Row.origin * BYTES;
  const layout = Row.layout;
  let sum: v128;
  if (layout === DENSE) sum = dotCells<u8, v128>(x);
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
  if (layout === DENSE) addCells<u8, v128>(x, c, min, max);
  else if (layout === 16) addCells<u32, v128>(x, c, min, max);
  else if (layout === 16 + NARROW) addCells<u16, v128>(x, c, min, max);
  else if (layout === 8) addCells<u32, u64>(x, c, min, max);
  else if (BYTES === 8 || layout === 8 + NARROW) addCells<u16, u64>(x, c, min, max);
  else if (layout === 4) addCells<u32, u32>(x, c, min, max);
  else addCells<u16, u32>(x, c, min, max);
}

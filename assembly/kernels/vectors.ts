// Operations on whole vectors. Ranges count numbers and are multiples of 4; a vector ends in zeros up to that.

import { BYTES, V } from "../simd";

/** y ← a·x + b·z. Any of the three may be the same vector. */
export function combine(
  from: usize,
  to: usize,
  _out: usize,
  y: usize,
  a: f64,
  x: usize,
  b: f64,
  z: usize,
): void {
  const first = V.splat(a);
  const second = V.splat(b);
  const end = to * BYTES;
  let at = from * BYTES;
  if (at >= end) return;
  do {
    v128.store(y + at, V.addProduct(V.mul(first, v128.load(x + at)), second, v128.load(z + at)));
    at += 16;
  } while (at < end);
}

/** y ← x */
export function copy(from: usize, to: usize, _out: usize, y: usize, x: usize): void {
  for (let at = from * BYTES, end = to * BYTES; at < end; at += 16) v128.store(y + at, v128.load(x + at));
}

/** y ← x ∘ z */
export function multiply(from: usize, to: usize, _out: usize, y: usize, x: usize, z: usize): void {
  for (let at = from * BYTES, end = to * BYTES; at < end; at += 16) {
    v128.store(y + at, V.mul(v128.load(x + at), v128.load(z + at)));
  }
}

/** out[0] = ⟨x, z⟩ */
export function dot(from: usize, to: usize, out: usize, x: usize, z: usize): void {
  let sum = V.zero();
  for (let at = from * BYTES, end = to * BYTES; at < end; at += 16) {
    sum = V.widenProduct(sum, v128.load(x + at), v128.load(z + at));
  }
  store<f64>(out, V.wideTotal(sum));
}

/** out[0] = ‖x − z‖², out[4] = max |x − z| */
export function difference(from: usize, to: usize, out: usize, x: usize, z: usize): void {
  let sum = V.zero();
  let largest = V.zero();
  for (let at = from * BYTES, end = to * BYTES; at < end; at += 16) {
    const gap = V.sub(v128.load(x + at), v128.load(z + at));
    sum = V.widenProduct(sum, gap, gap);
    largest = v128.pmax<real>(largest, v128.abs<real>(gap));
  }
  store<f64>(out, V.wideTotal(sum));
  if (BYTES === 4) largest = f32x4.pmax(largest, v128.shuffle<f32>(largest, largest, 2, 3, 2, 3));
  store<f64>(out, <f64>max(v128.extract_lane<real>(largest, 0), v128.extract_lane<real>(largest, 1)), 32);
}

/** x ← clamp(x, min, max) */
export function clip(from: usize, to: usize, _out: usize, x: usize, min: f64, max: f64): void {
  const lower = V.splat(min);
  const upper = V.splat(max);
  for (let at = from * BYTES, end = to * BYTES; at < end; at += 16) {
    v128.store(x + at, V.clamp(v128.load(x + at), lower, upper));
  }
}

/** x_j ← clamp(x_j, lower_j, upper_j) */
export function clipEach(from: usize, to: usize, _out: usize, x: usize, lower: usize, upper: usize): void {
  for (let at = from * BYTES, end = to * BYTES; at < end; at += 16) {
    v128.store(x + at, V.clamp(v128.load(x + at), v128.load(lower + at), v128.load(upper + at)));
  }
}

/** laid[place_j · stride] ← x_j, with the stride in bytes. The range is exact here and in `collect`. */
export function spread(
  from: usize,
  to: usize,
  _out: usize,
  laid: usize,
  x: usize,
  places: usize,
  stride: usize,
): void {
  for (let j = from; j < to; j++) {
    store<real>(laid + <usize>load<u32>(places + (j << 2)) * stride, load<real>(x + j * BYTES));
  }
}

/** x_j ← laid[place_j · stride] */
export function collect(
  from: usize,
  to: usize,
  _out: usize,
  laid: usize,
  x: usize,
  places: usize,
  stride: usize,
): void {
  for (let j = from; j < to; j++) {
    store<real>(x + j * BYTES, load<real>(laid + <usize>load<u32>(places + (j << 2)) * stride));
  }
}

// Operations on whole vectors. Ranges count numbers and are multiples of 4; a vector ends in zeros up to that.

import { BYTES, V } from "../simd";

/** y ← a·x + b·z. Any of the three may be the same vector. @kernel */
export function combine(
  from: usize,
  to: usize,
  _out: usize,
  y: Reals,
  a: f64,
  x: Reals,
  b: f64,
  z: Reals,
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

/** y ← x @kernel */
export function copy(from: usize, to: usize, _out: usize, y: Reals, x: Reals): void {
  for (let at = from * BYTES, end = to * BYTES; at < end; at += 16) v128.store(y + at, v128.load(x + at));
}

/** y ← x ∘ z @kernel */
export function multiply(from: usize, to: usize, _out: usize, y: Reals, x: Reals, z: Reals): void {
  for (let at = from * BYTES, end = to * BYTES; at < end; at += 16) {
    v128.store(y + at, V.mul(v128.load(x + at), v128.load(z + at)));
  }
}

/** out[0] = ⟨x, z⟩ @kernel */
export function dot(from: usize, to: usize, out: usize, x: Reals, z: Reals): void {
  let sum = V.zero();
  for (let at = from * BYTES, end = to * BYTES; at < end; at += 16) {
    sum = V.widenProduct(sum, v128.load(x + at), v128.load(z + at));
  }
  store<f64>(out, V.wideTotal(sum));
}

/** out[0] = ‖x − z‖², out[4] = max |x − z| @kernel maxima */
export function difference(from: usize, to: usize, out: usize, x: Reals, z: Reals): void {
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

/** x ← clamp(x, min, max) @kernel */
export function clip(from: usize, to: usize, _out: usize, x: Reals, min: f64, max: f64): void {
  const lower = V.splat(min);
  const upper = V.splat(max);
  for (let at = from * BYTES, end = to * BYTES; at < end; at += 16) {
    v128.store(x + at, V.clamp(v128.load(x + at), lower, upper));
  }
}

/** x_j ← clamp(x_j, lower_j, upper_j) @kernel */
export function clipEach(from: usize, to: usize, _out: usize, x: Reals, lower: Reals, upper: Reals): void {
  for (let at = from * BYTES, end = to * BYTES; at < end; at += 16) {
    v128.store(x + at, V.clamp(v128.load(x + at), v128.load(lower + at), v128.load(upper + at)));
  }
}

/**
 * s_j ← 0 where a step against s would take x_j further past one of its bounds: `min` and `max`, or else its own.
 * out[0] = ‖s‖²
 * @kernel
 */
export function dropAtBounds(
  from: usize,
  to: usize,
  out: usize,
  s: Reals,
  x: Reals,
  min: f64,
  max: f64,
  lower: Maybe<Reals>,
  upper: Maybe<Reals>,
): void {
  let sum = V.zero();
  for (let at = from * BYTES, end = to * BYTES; at < end; at += 16) {
    const own = v128.load(x + at);
    const slope = v128.load(s + at);
    const isLow = v128.le<real>(own, lower ? v128.load(lower + at) : V.splat(min));
    const isHigh = v128.ge<real>(own, upper ? v128.load(upper + at) : V.splat(max));
    const free = v128.andnot(slope, v128.bitselect(isLow, isHigh, v128.gt<real>(slope, V.zero())));
    v128.store(s + at, free);
    sum = V.widenProduct(sum, free, free);
  }
  store<f64>(out, V.wideTotal(sum));
}

/** packed[place_j · lanes + lane] ← x_j. The range is exact here and in `collect`. @kernel */
export function spread(
  from: usize,
  to: usize,
  _out: usize,
  packed: Reals,
  x: Reals,
  places: Words,
  lane: usize,
  lanes: usize,
): void {
  const first = packed + lane * BYTES;
  const stride = lanes * BYTES;
  for (let j = from; j < to; j++) {
    store<real>(first + <usize>load<u32>(places + (j << 2)) * stride, load<real>(x + j * BYTES));
  }
}

/** x_j ← packed[place_j · lanes + lane] @kernel */
export function collect(
  from: usize,
  to: usize,
  _out: usize,
  packed: Reals,
  x: Reals,
  places: Words,
  lane: usize,
  lanes: usize,
): void {
  const first = packed + lane * BYTES;
  const stride = lanes * BYTES;
  for (let j = from; j < to; j++) {
    store<real>(x + j * BYTES, load<real>(first + <usize>load<u32>(places + (j << 2)) * stride));
  }
}

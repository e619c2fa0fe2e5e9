// Isotropic total variation of a row-major image, with forward differences that are 0 at the last row and
// column:
//
//   φ = Σ ‖g‖,  g = (x[r, c+1] − x[r, c], x[r+1, c] − x[r, c])
//   s[r, c] = p[r, c−1] + q[r−1, c] − p[r, c] − q[r, c],  (p, q) = g / ‖g‖, or 0 where g = 0
//
// The scratch holds one row of q. Loads may run past a row's end; those lanes are masked and never stored.

import { BYTES, V } from "../simd";
import { Thread } from "../thread";

/** Below this ‖g‖² has lost its digits, and the pixel counts as flat. */
const FLAT: f64 = BYTES === 4 ? 1e-36 : 1e-300;

class Line {
  /** The lanes whose byte offset from `at` is below `end`. */
  @inline static before(at: usize, end: usize): v128 {
    const offsets = BYTES === 4 ? i32x4(0, 4, 8, 12) : i32x4(0, 0, 8, 8);
    return i32x4.lt_s(i32x4.add(i32x4.splat(<i32>at), offsets), i32x4.splat(<i32>end));
  }
  /** (last lane of `previous`, then all but the last of `current`) */
  @inline static shifted(previous: v128, current: v128): v128 {
    return BYTES === 4
      ? v128.shuffle<f32>(previous, current, 3, 4, 5, 6)
      : v128.shuffle<f64>(previous, current, 1, 2);
  }
}

/** One image row. With `s` = 0 it only leaves q in the scratch for the row below. */
function differentiateRow(x: usize, below: usize, s: usize, bytes: usize, out: usize): void {
  const above = Thread.scratch;
  const one = V.splat(1);
  const flat = V.splat(FLAT);
  let value = V.zero();
  let squares = V.zero();
  let previous = V.zero();
  let slope = V.zero();
  let at: usize = 0;
  do {
    const isLast = at + 16 >= bytes;
    const here = v128.load(x + at);
    let right = V.sub(v128.load(x + at + BYTES), here);
    let down = V.sub(v128.load(below + at), here);
    if (isLast) {
      right = v128.and(right, Line.before(at, bytes - BYTES));
      down = v128.and(down, Line.before(at, bytes));
    }
    const squared = V.addProduct(V.mul(right, right), down, down);
    const length = v128.sqrt<real>(squared);
    const inverse = v128.and(V.div(one, length), v128.gt<real>(squared, flat));
    const p = V.mul(right, inverse);
    const q = V.mul(down, inverse);
    slope = V.sub(V.add(Line.shifted(previous, p), v128.load(above + at)), V.add(p, q));
    v128.store(above + at, q);
    previous = p;
    value = V.add(value, length);
    squares = V.addProduct(squares, slope, slope);
    if (!isLast && s !== 0) v128.store(s + at, slope);
    at += 16;
  } while (at < bytes);
  if (s === 0) return;
  v128.store(above - 16, slope);
  for (let last = at - 16; last < bytes; last += BYTES) store<real>(s + last, load<real>(above + last - at));
  store<f64>(out, load<f64>(out) + V.total(value));
  store<f64>(out, load<f64>(out, 8) + V.total(squares), 8);
}

/** Over image rows from … to: s ← a subgradient, out[0] = φ, out[1] = ‖s‖². @kernel */
export function totalVariation(
  from: usize,
  to: usize,
  out: usize,
  x: Reals,
  s: Reals,
  height: usize,
  width: usize,
): void {
  const bytes = width * BYTES;
  for (let at: usize = 0; at < bytes; at += 16) v128.store(Thread.scratch + at, V.zero());
  for (let row = from > 0 ? from - 1 : 0; row < to; row++) {
    const line = x + row * bytes;
    differentiateRow(
      line,
      row + 1 < height ? line + bytes : line,
      row < from ? 0 : s + row * bytes,
      bytes,
      out,
    );
  }
}

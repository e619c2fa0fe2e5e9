// Sums of vectors in twice the precision, each kept as high + low. Ranges are as in vectors.ts.

import { BYTES, V } from "../simd";

/** high ← high + a·x, and low gains what that addition rounded off (Knuth's two-sum). @kernel */
export function addExactly(
  from: usize,
  to: usize,
  _out: usize,
  high: Reals,
  low: Reals,
  a: f64,
  x: Reals,
): void {
  const factor = V.splat(a);
  for (let at = from * BYTES, end = to * BYTES; at < end; at += 16) {
    const before = v128.load(high + at);
    const term = V.mul(factor, v128.load(x + at));
    const sum = V.add(before, term);
    const added = V.sub(sum, before);
    const error = V.add(V.sub(before, V.sub(sum, added)), V.sub(term, added));
    v128.store(high + at, sum);
    v128.store(low + at, V.add(v128.load(low + at), error));
  }
}

/** coarse ← high, rounded to a multiple of the last bit of `shift`; fine ← high + low − coarse. @kernel */
export function splitAtGrid(
  from: usize,
  to: usize,
  _out: usize,
  coarse: Reals,
  fine: Reals,
  high: Reals,
  low: Reals,
  shift: f64,
): void {
  const offset = V.splat(shift);
  for (let at = from * BYTES, end = to * BYTES; at < end; at += 16) {
    const value = v128.load(high + at);
    const rounded = V.sub(V.add(value, offset), offset);
    v128.store(coarse + at, rounded);
    v128.store(fine + at, V.add(V.sub(value, rounded), v128.load(low + at)));
  }
}

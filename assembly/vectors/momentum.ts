// The vector work of an accelerated step, and of its stopping rule. Ranges are as in vectors.ts.

import { BYTES, V } from "../simd";

/**
 * Ends a step from the point `last` + `velocity` to x: velocity ← x − last, and last ← x.
 * out[0] = Σ w_j (new velocity − old velocity)_j (new velocity)_j, which is negative if the step pulled against
 * the motion. w may be 0 for all ones.
 * @kernel
 */
export function takeVelocity(
  from: usize,
  to: usize,
  out: usize,
  x: Reals,
  last: Reals,
  velocity: Reals,
  w: Maybe<Reals>,
): void {
  let sum = V.zero();
  for (let at = from * BYTES, end = to * BYTES; at < end; at += 16) {
    const here = v128.load(x + at);
    const moved = V.sub(here, v128.load(last + at));
    const pull = V.sub(moved, v128.load(velocity + at));
    sum = V.widenProduct(sum, w ? V.mul(pull, v128.load(w + at)) : pull, moved);
    v128.store(velocity + at, moved);
    v128.store(last + at, here);
  }
  store<f64>(out, V.wideTotal(sum));
}

/** out[4] = max |x_j| / (1 + |z_j|) @kernel maxima */
export function largestRatio(from: usize, to: usize, out: usize, x: Reals, z: Reals): void {
  const one = V.splat(1);
  let largest = V.zero();
  for (let at = from * BYTES, end = to * BYTES; at < end; at += 16) {
    const size = V.add(one, v128.abs<real>(v128.load(z + at)));
    largest = v128.max<real>(largest, V.div(v128.abs<real>(v128.load(x + at)), size));
  }
  if (BYTES === 4) largest = f32x4.max(largest, v128.shuffle<f32>(largest, largest, 2, 3, 2, 3));
  store<f64>(out, <f64>max(v128.extract_lane<real>(largest, 0), v128.extract_lane<real>(largest, 1)), 32);
}

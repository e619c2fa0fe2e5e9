// φ(x) = Σ (x − a)(b − x)/(b − a), where a ≤ x ≤ b are the two allowed values next to x. Beyond the outermost
// values, a term is the distance to them. Its slope is 1 just above a value, −1 just below, and 0 halfway.

import { BYTES, V } from "../simd";

/**
 * With `weight` = 0: s ← a subgradient, 0 at the values themselves. Otherwise s ← weight times that, but never more
 * than takes x to the nearest value. `values` rise, and 0 is one of them. out[0] = φ, out[1] = ‖s‖².
 * @kernel
 */
export function discreteValues(
  from: usize,
  to: usize,
  out: usize,
  x: Reals,
  s: Reals,
  values: Reals,
  count: usize,
  weight: f64,
): void {
  const one = V.splat(1);
  const zero = V.zero();
  const step = V.splat(weight);
  let value = zero;
  let squares = zero;
  for (let at = from * BYTES, end = to * BYTES; at < end; at += 16) {
    const entry = v128.load(x + at);
    let low = V.splat(load<real>(values));
    let high = low;
    for (let k: usize = 1; k < count; k++) {
      const next = V.splat(load<real>(values + k * BYTES));
      const isPast = v128.gt<real>(entry, high);
      low = v128.bitselect(high, low, isPast);
      high = v128.bitselect(next, high, isPast);
    }
    low = v128.bitselect(high, low, v128.gt<real>(entry, high));
    const rise = V.sub(entry, low);
    const fall = V.sub(high, entry);
    const isBetween = v128.lt<real>(low, high);
    const offset = v128.bitselect(rise, v128.neg<real>(fall), v128.lt<real>(rise, fall));
    const distance = v128.abs<real>(offset);
    const share = v128.and(V.div(distance, V.sub(high, low)), isBetween);
    value = V.widenProduct(value, distance, V.sub(one, share));
    let size = V.sub(one, V.add(share, share));
    if (weight > 0) size = v128.pmin<real>(V.mul(step, size), distance);
    const move = V.sub(
      v128.and(size, v128.gt<real>(offset, zero)),
      v128.and(size, v128.lt<real>(offset, zero)),
    );
    v128.store(s + at, move);
    squares = V.widenProduct(squares, move, move);
  }
  store<f64>(out, V.wideTotal(value));
  store<f64>(out, V.wideTotal(squares), 8);
}

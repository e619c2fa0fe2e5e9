// Objectives of a dose vector. Ranges are as in vectors.ts.

import { BYTES, V } from "../simd";

/** φ = weight · Σ max(0, sign · (d − limit))². s ← its gradient, out[0] = φ, out[1] = ‖s‖². @kernel */
export function squaredExcess(
  from: usize,
  to: usize,
  out: usize,
  d: Reals,
  s: Reals,
  limit: Reals,
  sign: f64,
  weight: f64,
): void {
  const side = V.splat(sign);
  const factor = V.splat(2 * sign * weight);
  let sum = V.zero();
  const end = to * BYTES;
  let at = from * BYTES;
  do {
    const excess = v128.pmax<real>(V.mul(side, V.sub(v128.load(d + at), v128.load(limit + at))), V.zero());
    v128.store(s + at, V.mul(factor, excess));
    sum = V.widenProduct(sum, excess, excess);
    at += 16;
  } while (at < end);
  const value = weight * V.wideTotal(sum);
  store<f64>(out, value);
  store<f64>(out, 4 * weight * value, 8);
}

/** t^exponent for t in [0, 1], by the exponent's binary digits: squares before the point, and roots after it. */
function power(t: v128, exponent: f64): v128 {
  let product = V.splat(1);
  for (let digits = <u32>exponent, square = t; digits > 0; digits >>= 1, square = V.mul(square, square)) {
    if (digits & 1) product = V.mul(product, square);
  }
  let digits = <u64>((exponent - floor(exponent)) * 4294967296.0 * 4294967296.0);
  if (BYTES === 4) digits &= ~(<u64>0) << 36;
  for (let root = t; digits > 0; digits <<= 1) {
    root = v128.sqrt<real>(root);
    if (digits >> 63) product = V.mul(product, root);
  }
  return product;
}

/** With t = d/largest and d ≥ 0: d ← t^exponent, or 0 where t is 0, and out[0] = Σ t^(exponent + 1). @kernel */
export function relativePowers(
  from: usize,
  to: usize,
  out: usize,
  d: Reals,
  largest: f64,
  exponent: f64,
): void {
  const unit = V.splat(largest);
  let sum = V.zero();
  const end = to * BYTES;
  let at = from * BYTES;
  do {
    const t = V.div(v128.load(d + at), unit);
    const raised = v128.and(power(t, exponent), v128.gt<real>(t, V.zero()));
    v128.store(d + at, raised);
    sum = V.widenProduct(sum, raised, t);
    at += 16;
  } while (at < end);
  store<f64>(out, V.wideTotal(sum));
}

// One number for each row, or one for them all. These run only while a method or a run is set up.

import { Pass, violation } from "../rows/step";
import { BYTES } from "../simd";

/**
 * weights_i ← the row's own weight / (d_i + damping), and 0 where d_i is 0. d is `divisors`, or else `squaredNorms`,
 * or else 1. The range is as in `weighViolations`. out[4] = max d_i.
 * @kernel maxima
 */
export function weighRows(
  from: usize,
  to: usize,
  out: usize,
  pass: Pass,
  rowsPerUnit: usize,
  weights: Doubles,
  divisors: Maybe<Reals>,
  squaredNorms: Maybe<Doubles>,
): void {
  for (let at = from; at < to; at++) {
    const first = load<usize>(pass.list + (at << 2)) * rowsPerUnit;
    for (let row = first; row < first + rowsPerUnit; row++) {
      let divisor: f64 = 1;
      if (divisors) divisor = <f64>load<real>(divisors + row * BYTES);
      else if (squaredNorms) divisor = load<f64>(squaredNorms + (row << 3));
      const own = pass.rowWeights ? load<f64>(pass.rowWeights + (row << 3)) : 1;
      store<f64>(weights + (row << 3), divisor > 0 ? own / (divisor + pass.damping) : 0);
      store<f64>(out, max(load<f64>(out, 32), divisor), 32);
    }
  }
}

/**
 * At x = 0: out[0] = Σ ρ², and out[4] = max |ρ|. Given the norms, out[1] counts the empty rows with ρ ≠ 0, and
 * out[2] is the first of them. Not for threads to share.
 * @kernel
 */
export function violationsAtZero(
  from: usize,
  to: usize,
  out: usize,
  lower: Reals,
  upper: Reals,
  squaredNorms: Maybe<Doubles>,
): void {
  let squares: f64 = 0;
  let largest: f64 = 0;
  let impossible: u32 = 0;
  for (let row = from; row < to; row++) {
    const rho = violation(0, <f64>load<real>(lower + row * BYTES), <f64>load<real>(upper + row * BYTES));
    squares += rho * rho;
    if (abs(rho) > largest) largest = abs(rho);
    if (!squaredNorms || load<f64>(squaredNorms + (row << 3)) > 0 || rho === 0) continue;
    if (impossible++ === 0) store<f64>(out, <f64>row, 16);
  }
  store<f64>(out, squares);
  store<f64>(out, <f64>impossible, 8);
  store<f64>(out, largest, 32);
}

// The two halves of an MLEM step, x ← x · Aᵀ(b / Ax) / Aᵀ1 = x · (1 + Aᵀ(b / Ax − 1) / Aᵀ1).

import { Pass, violation } from "../rows/step";
import { BYTES, V } from "../simd";

/**
 * On entry y = Ax; on return y = w (b / Ax − 1), or 0 where Ax ≤ 0. b is the point of the row's limits nearest to
 * Ax, and counts as 0 where it is negative. The range is as in `weighViolations`. out[0] = Σ ρ².
 * @kernel
 */
export function countRatios(
  from: usize,
  to: usize,
  out: usize,
  pass: Pass,
  y: Reals,
  rowsPerUnit: usize,
): void {
  let squares: f64 = 0;
  for (let at = from; at < to; at++) {
    for (
      let row = load<usize>(pass.list + (at << 2)) * rowsPerUnit, end = row + rowsPerUnit;
      row < end;
      row++
    ) {
      const product = <f64>load<real>(y + row * BYTES);
      const rho = violation(product, pass.lower(0, row), pass.upper(0, row));
      const excess = product > 0 ? min(max(-1.0, rho / product), 1e30) : 0;
      store<real>(y + row * BYTES, <real>(excess * load<f64>(pass.rowWeights + (row << 3))));
      squares += rho * rho;
    }
  }
  store<f64>(out, squares);
}

/** x ← x · max(0, 1 + z / w). Where w is 0, x stays. @kernel */
export function scaleByRatios(from: usize, to: usize, _out: usize, x: Reals, z: Reals, w: Reals): void {
  const one = V.splat(1);
  for (let at = from * BYTES, end = to * BYTES; at < end; at += 16) {
    const sum = v128.load(w + at);
    const change = v128.and(V.div(v128.load(z + at), sum), v128.gt<real>(sum, V.zero()));
    v128.store(x + at, V.mul(v128.load(x + at), v128.pmax<real>(V.add(one, change), V.zero())));
  }
}

/** Where x is not positive, x ← last / 2. @kernel */
export function keepPositive(from: usize, to: usize, _out: usize, x: Reals, last: Reals): void {
  for (let at = from * BYTES, end = to * BYTES; at < end; at += 16) {
    const value = v128.load(x + at);
    v128.store(
      x + at,
      v128.bitselect(value, V.mul(V.splat(0.5), v128.load(last + at)), v128.gt<real>(value, V.zero())),
    );
  }
}

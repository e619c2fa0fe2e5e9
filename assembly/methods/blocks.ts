// The parts of a block step x ← clip(x + Aᵀ M ρ / w), where w holds a sum over each column of the block.
// Vectors are in the layout of the pass's source.

import { addOpen, Entries, openRow, transformOpen } from "../rows/open";
import { cellStart, cellWidth, Row } from "../rows/row";
import { Pass, violation } from "../rows/step";
import { sweepLanes, sweepSingle } from "../rows/sweep";
import { BYTES, V } from "../simd";

/** a / w, and 0 where w is 0. */
function over(a: v128, w: v128): v128 {
  return v128.and(V.div(a, w), v128.gt<real>(w, V.zero()));
}

/** y ← x / w, and 0 where w is 0. @kernel */
export function quotient(from: usize, to: usize, _out: usize, y: Reals, x: Reals, w: Reals): void {
  for (let at = from * BYTES, end = to * BYTES; at < end; at += 16) {
    v128.store(y + at, over(v128.load(x + at), v128.load(w + at)));
  }
}

/** sum ← sum + part, and part ← 0. @kernel */
export function drain(from: usize, to: usize, _out: usize, sum: Reals, part: Reals): void {
  for (let at = from * BYTES, end = to * BYTES; at < end; at += 16) {
    v128.store(sum + at, V.add(v128.load(sum + at), v128.load(part + at)));
    v128.store(part + at, V.zero());
  }
}

/** A sweep that also adds each row to w, with its entries transformed as in rows/open.ts. @kernel */
export function sweepAndWeigh(
  from: usize,
  to: usize,
  out: usize,
  pass: Pass,
  w: Reals,
  transform: Entries,
): void {
  for (let at = from; at < to; at++) {
    // With the rule ACCUMULATE, these two leave the row open.
    if (pass.source.inLanes) sweepLanes(at, at + 1, out, pass);
    else sweepSingle(at, at + 1, out, pass);
    transformOpen(transform);
    addOpen(pass.source, w, 1);
  }
}

/**
 * For an operator with no row access. On entry y = Ax; on return y = λ M ρ. The range counts entries of the pass's
 * list, each of which stands for `rowsPerUnit` rows. out[0] = Σ ρ², out[4] = λ Σ M ρ².
 * @kernel
 */
export function weighViolations(
  from: usize,
  to: usize,
  out: usize,
  pass: Pass,
  y: Reals,
  rowsPerUnit: usize,
): void {
  let squares: f64 = 0;
  let weighted: f64 = 0;
  for (let at = from; at < to; at++) {
    for (
      let row = load<usize>(pass.list + (at << 2)) * rowsPerUnit, end = row + rowsPerUnit;
      row < end;
      row++
    ) {
      const rho = violation(<f64>load<real>(y + row * BYTES), pass.lower(0, row), pass.upper(0, row));
      const c = rho * pass.relaxation * load<f64>(pass.rowWeights + (row << 3));
      store<real>(y + row * BYTES, <real>c);
      squares += rho * rho;
      weighted += c * rho;
    }
  }
  store<f64>(out, squares);
  store<f64>(out, weighted, 32);
}

/** x ← clip(x + sum / w), and sum ← 0. w may be 0 for none; with `clears`, w ← 0 too. @kernel */
export function applyBlock(
  from: usize,
  to: usize,
  _out: usize,
  x: Reals,
  sum: Reals,
  w: Maybe<Reals>,
  clears: bool,
  lower: Maybe<Reals>,
  upper: Maybe<Reals>,
  min: f64,
  max: f64,
): void {
  let least = V.splat(min);
  let most = V.splat(max);
  for (let at = from * BYTES, end = to * BYTES; at < end; at += 16) {
    let move = v128.load(sum + at);
    v128.store(sum + at, V.zero());
    if (w) move = over(move, v128.load(w + at));
    if (clears) v128.store(w + at, V.zero());
    if (lower) {
      least = v128.load(lower + at);
      most = v128.load(upper + at);
    }
    v128.store(x + at, V.clamp(V.add(v128.load(x + at), move), least, most));
  }
}

/** `applyBlock` for only the unknowns of the rows list[from … to), where the others are known to stay. @kernel */
export function applyRows(
  from: usize,
  to: usize,
  _out: usize,
  pass: Pass,
  w: Maybe<Reals>,
  clears: bool,
): void {
  const stride: usize = pass.source.inLanes ? 16 : BYTES;
  for (let place = from; place < to; place++) {
    openRow(pass.source, load<u32>(pass.list + (place << 2)), pass.x);
    const width = cellWidth();
    for (let cell: usize = 0; cell * width * BYTES < Row.bytes; cell++) {
      for (let at = cellStart(cell) * stride, end = at + width * stride; at < end; at += BYTES) {
        const divisor = w ? load<real>(w + at) : <real>1;
        if (divisor === 0) continue;
        const lower = pass.boxLower ? load<real>(pass.boxLower + at) : <real>pass.min;
        const upper = pass.boxLower ? load<real>(pass.boxUpper + at) : <real>pass.max;
        const moved = load<real>(pass.x + at) + load<real>(pass.target + at) / divisor;
        store<real>(pass.x + at, min(max(moved, lower), upper));
        store<real>(pass.target + at, 0);
        if (clears) store<real>(w + at, 0);
      }
    }
  }
}

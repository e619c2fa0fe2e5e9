// The parts of a block step x ← clip(x + Aᵀ M ρ / w), where w holds a sum over each column of the block.
// Vectors are in the layout of the pass's source.

import { addOpen, dotOpen, openRow, transformOpen } from "../rows/open";
import { cellStart, cellWidth, Row } from "../rows/row";
import { Pass } from "../rows/step";
import { sweepLanes, sweepSingle } from "../rows/sweep";
import { BYTES, V } from "../simd";

/** a / w, and 0 where w is 0. */
function over(a: v128, w: v128): v128 {
  return v128.and(V.div(a, w), v128.gt<real>(w, V.zero()));
}

/** y ← x / w, and 0 where w is 0. */
export function quotient(from: usize, to: usize, _out: usize, y: usize, x: usize, w: usize): void {
  for (let at = from * BYTES, end = to * BYTES; at < end; at += 16) {
    v128.store(y + at, over(v128.load(x + at), v128.load(w + at)));
  }
}

/** sum ← sum + part, and part ← 0. */
export function drain(from: usize, to: usize, _out: usize, sum: usize, part: usize): void {
  for (let at = from * BYTES, end = to * BYTES; at < end; at += 16) {
    v128.store(sum + at, V.add(v128.load(sum + at), v128.load(part + at)));
    v128.store(part + at, V.zero());
  }
}

/** A sweep that also adds each row to w, with its entries transformed as in rows/open.ts. */
export function sweepAndWeigh(
  from: usize,
  to: usize,
  out: usize,
  pass: Pass,
  w: usize,
  transform: u32,
): void {
  for (let at = from; at < to; at++) {
    // With the rule ACCUMULATE, these two leave the row open.
    if (pass.source.inLanes) sweepLanes(at, at + 1, out, pass);
    else sweepSingle(at, at + 1, out, pass);
    transformOpen(transform);
    addOpen(pass.source, w, 1);
  }
}

/** out[0] = Σ M_ii ⟨a_i, x⟩² over list[from … to), in the first lane. */
export function weightedSquares(from: usize, to: usize, out: usize, pass: Pass): void {
  let sum: f64 = 0;
  for (let at = from; at < to; at++) {
    const row = load<u32>(pass.list + (at << 2));
    openRow(pass.source, row, pass.x);
    const product = dotOpen(pass.source, pass.x);
    sum += load<f64>(pass.rowWeights + ((<usize>row) << 3)) * product * product;
  }
  store<f64>(out, sum);
}

/** x ← clip(x + target / w), and target ← 0. w may be 0 for none; with `clears`, w ← 0 too. */
export function applyBlock(from: usize, to: usize, _out: usize, pass: Pass, w: usize, clears: bool): void {
  const x = pass.x;
  const sum = pass.target;
  const lower = pass.boxLower;
  const upper = pass.boxUpper;
  let least = V.splat(pass.min);
  let most = V.splat(pass.max);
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

/** `applyBlock` for only the unknowns of the rows list[from … to), where the others are known to stay. */
export function applyRows(from: usize, to: usize, _out: usize, pass: Pass, w: usize, clears: bool): void {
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

// One string of an average, in time proportional to its entries rather than to the number of unknowns.
// All vectors are in the layout of a source that is not in lanes.

import { addOpen, dotOpen, openRow } from "../rows/open";
import { cellStart, cellWidth, Row } from "../rows/row";
import { Pass, step } from "../rows/step";
import { sweepSingle } from "../rows/sweep";
import { BYTES } from "../simd";

const COPY: u32 = 0;
const CLIP: u32 = 1;
const COLLECT: u32 = 2;

/** Does one thing to each unknown of the open row. COLLECT returns ‖x − start‖² over them. */
function visit(action: u32, pass: Pass, start: usize, sum: usize, weight: f64): f64 {
  const width = cellWidth() * BYTES;
  let squares: f64 = 0;
  for (let cell: usize = 0; cell * width < Row.bytes; cell++) {
    for (let at = cellStart(cell) * BYTES, end = at + width; at < end; at += BYTES) {
      const value = load<real>(pass.x + at);
      if (action === CLIP) {
        const lower = pass.boxLower ? load<real>(pass.boxLower + at) : <real>pass.min;
        const upper = pass.boxLower ? load<real>(pass.boxUpper + at) : <real>pass.max;
        store<real>(pass.x + at, min(max(value, lower), upper));
        continue;
      }
      const origin = load<real>(start + at);
      store<real>(pass.x + at, origin);
      if (action === COPY) continue;
      const move = <f64>(value - origin);
      store<real>(sum + at, load<real>(sum + at) + <real>(weight * move));
      squares += move * move;
    }
  }
  return squares;
}

/**
 * Runs list[from … to) from the point `raw`, whose projection on the box is `start`. x equals `start` before
 * and after. sum += weight·(end point − start); out[0] = Σ ρ², out[1] = ‖end point − start‖², out[4] = progress.
 * @kernel
 */
export function shortString(
  from: usize,
  to: usize,
  out: usize,
  pass: Pass,
  raw: Reals,
  start: Reals,
  sum: Reals,
  weight: f64,
): void {
  let next = from;
  for (let isEmpty = true; isEmpty && next < to; next++) {
    const row = load<u32>(pass.list + (next << 2));
    isEmpty = load<f64>(pass.source.squaredNorms + (row << 3)) === 0;
    openRow(pass.source, row, raw);
    const c = step(pass, 0, row, dotOpen(pass.source, raw), out);
    if (isEmpty) continue;
    visit(COPY, pass, raw, 0, 0);
    addOpen(pass.source, pass.x, c);
    visit(CLIP, pass, 0, 0, 0);
  }
  sweepSingle(next, to, out, pass);
  let squares: f64 = 0;
  for (let at = from; at < to; at++) {
    openRow(pass.source, load<u32>(pass.list + (at << 2)), pass.x);
    squares += visit(COLLECT, pass, start, sum, weight);
  }
  store<f64>(out, squares, 8);
}

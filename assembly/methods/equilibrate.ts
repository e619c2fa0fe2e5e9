// One round of Ruiz's equilibration, for a source that is not in lanes. It runs only while a method is set up.

import { openRow } from "../rows/open";
import { cellStart, cellWidth, Row, Source } from "../rows/row";
import { BYTES } from "../simd";

/**
 * With b_ij = r_i |a_ij| c_j, over the rows from … to: r_i ← r_i / √(max_j b_ij), and
 * largest_j ← max(largest_j, max_i b_ij). c and `largest` are in the source's layout.
 * @kernel
 */
export function balanceRows(
  from: u32,
  to: u32,
  _out: usize,
  source: Source,
  r: Reals,
  c: Reals,
  largest: Reals,
): void {
  for (let row = from; row < to; row++) {
    openRow(source, row, c);
    const own = load<real>(r + <usize>row * BYTES);
    const factor = <real>(Row.scale * own);
    const cellBytes = cellWidth() * BYTES;
    let most: real = 0;
    for (let cell: usize = 0; cell * cellBytes < Row.bytes; cell++) {
      const start = cellStart(cell) * BYTES;
      for (let at: usize = 0; at < cellBytes; at += BYTES) {
        const b = abs(factor * load<real>(Row.weights + cell * cellBytes + at)) * load<real>(c + start + at);
        most = max(most, b);
        if (b > load<real>(largest + start + at)) store<real>(largest + start + at, b);
      }
    }
    if (most > 0) store<real>(r + <usize>row * BYTES, own / sqrt(most));
  }
}

/** c_j ← c_j / √largest_j. out[4] = the greatest factor between 1 and a largest_j that is not 0. @kernel maxima */
export function balanceColumns(from: usize, to: usize, out: usize, c: Reals, largest: Reals): void {
  let spread: f64 = 1;
  for (let at = from * BYTES; at < to * BYTES; at += BYTES) {
    const most = <f64>load<real>(largest + at);
    if (most === 0) continue;
    store<real>(c + at, <real>(<f64>load<real>(c + at) / sqrt(most)));
    spread = max(spread, max(most, 1 / most));
  }
  store<f64>(out, spread, 32);
}

// The list of ART3+, for a source that is not in lanes.

import { Pass } from "../rows/step";
import { sweep } from "./sweep";

/**
 * Sweeps list[from … to), and writes to `kept` the rows that it found violated and could move into: not the
 * equalities. `kept` may be the list itself. out[0] = Σ ρ², out[1] = the number kept.
 * @kernel
 */
export function sweepAndKeep(from: usize, to: usize, out: usize, pass: Pass, kept: Words): void {
  let squares: f64 = 0;
  let count: usize = 0;
  for (let at = from; at < to; at++) {
    const row = load<u32>(pass.list + (at << 2));
    store<f64>(out, 0);
    store<f64>(out, 0, 32);
    sweep(at, at + 1, out, pass);
    const squared = load<f64>(out);
    squares += squared;
    const isEmpty = load<f64>(pass.source.squaredNorms + ((<usize>row) << 3)) === 0;
    if (squared === 0 || isEmpty || pass.lower(0, row) === pass.upper(0, row)) continue;
    store<u32>(kept + (count++ << 2), row);
  }
  store<f64>(out, squares);
  store<f64>(out, <f64>count, 8);
}

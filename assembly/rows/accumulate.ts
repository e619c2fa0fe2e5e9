// target += λ Aᵀ M ρ over stored rows (row.ts) with one problem in x: the pass of a simultaneous method.
//
// No row changes x, so rows go in batches, each in three tight loops: fetch the records, take the products,
// add the rows. Memory then serves many lines at once, and x and the target take turns in the nearest cache.
// Between the last two loops the scratch memory holds 16 bytes a violated row: its coefficient and its header.
// I is the type of an index; C is a type with the size of a cell.

import { BYTES, Unbounded, V } from "../simd";
import { Thread } from "../thread";
import { fetchBatch, headerAt } from "./batch";
import { Cells } from "./cells";
import { DENSE, NARROW } from "./row";
import { Pass, violation } from "./step";
import { sweepSingle } from "./sweep";

function accumulateBatch<I, C>(from: usize, to: usize, out: usize, pass: Pass): void {
  let owedEnd = Thread.scratch;
  let squares: f64 = 0;
  let progress: f64 = 0;
  for (let at = from; at < to; at++) {
    const row = load<usize>(pass.list + (at << 2));
    const header = pass.source.table + (row << 4);
    const start = load<usize>(header);
    const end = start + load<usize>(header, 4);
    const x = pass.x + load<usize>(header, 8) * BYTES;
    const product = end > start ? V.total(Cells.dot<I, C>(x, start, end, end)) : 0;
    const rho = violation(product, pass.lower(0, row), pass.upper(0, row));
    squares += rho * rho;
    if (rho === 0 || start === end) continue;
    const c = rho * (pass.relaxation * load<f64>(pass.rowWeights + (row << 3)));
    progress += c * rho;
    store<f64>(owedEnd, c);
    store<usize>(owedEnd, header, 8);
    owedEnd += 16;
  }
  store<f64>(out, load<f64>(out) + squares);
  store<f64>(out, load<f64>(out, 32) + progress, 32);

  for (let owed = Thread.scratch; owed < owedEnd; owed += 16) {
    const c = V.splat(load<f64>(owed));
    const header = load<usize>(owed, 8);
    const target = pass.target + load<usize>(header, 8) * BYTES;
    const start = load<usize>(header);
    const end = start + load<usize>(header, 4);
    Cells.add<I, C, Unbounded>(target, start, end, end, c, c, c);
  }
}

/** Over list[from … to). Adds Σ ρ² to out[0], and λ Σ M ρ² to out[4]. */
export function accumulateStored(from: usize, to: usize, out: usize, pass: Pass): void {
  for (let at = from, end = from; at < to; at = end) {
    const layout = load<u32>(headerAt(pass, at), 12);
    end = fetchBatch(at, to, pass, layout);
    if (layout === DENSE) sweepSingle(at, end, out, pass);
    else if (layout === 16) accumulateBatch<u32, v128>(at, end, out, pass);
    else if (layout === 16 + NARROW) accumulateBatch<u16, v128>(at, end, out, pass);
    else if (layout === 8) accumulateBatch<u32, u64>(at, end, out, pass);
    else if (BYTES === 8 || layout === 8 + NARROW) accumulateBatch<u16, u64>(at, end, out, pass);
    else if (layout === 4) accumulateBatch<u32, u32>(at, end, out, pass);
    else accumulateBatch<u16, u32>(at, end, out, pass);
  }
}

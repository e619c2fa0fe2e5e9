// The sweep of sweep.ts for stored rows, with the rule PROJECT of step.ts. Each layout has a
// loop of its own that makes no calls, since on a short row the calls would cost more than the arithmetic.

import { Both, BYTES, Floor, V } from "../simd";
import { fetchBatch, headerAt } from "./batch";
import { Cells } from "./cells";
import { DENSE, NARROW } from "./row";
import { Pass, violation } from "./step";

function sweepBatch<I, C, B>(from: usize, to: usize, out: usize, pass: Pass): void {
  const min = V.splat(pass.min);
  const max = V.splat(pass.max);
  let squares = load<f64>(out);
  let progress = load<f64>(out, 32);
  let at = from;
  do {
    const row = load<usize>(pass.list + (at << 2));
    const header = pass.source.table + (row << 4);
    const start = load<usize>(header);
    const end = start + load<usize>(header, 4);
    const origin = load<usize>(header, 8) * BYTES;
    const product = end > start ? V.total(Cells.dot<I, C>(pass.x + origin, start, end, end)) : 0;
    const rho = violation(product, pass.lower(0, row), pass.upper(0, row));
    squares += rho * rho;
    const squaredNorm = load<f64>(pass.source.squaredNorms + (row << 3));
    if (rho === 0 || squaredNorm === 0) continue;

    let factor = pass.relaxation;
    if (pass.rowWeights) factor *= load<f64>(pass.rowWeights + (row << 3));
    const c = rho * (factor / (squaredNorm + pass.damping));
    progress += c * (2 * rho - c * squaredNorm);
    if (c !== 0) Cells.add<I, C, B>(pass.target + origin, start, end, end, V.splat(c), min, max);
  } while (++at < to);
  store<f64>(out, squares);
  store<f64>(out, progress, 32);
}

function sweepLayouts<B>(from: usize, to: usize, out: usize, pass: Pass): void {
  for (let at = from, end = from; at < to; at = end) {
    const layout = load<u32>(headerAt(pass, at), 12);
    end = fetchBatch(at, to, pass, layout);
    if (layout === DENSE) sweepBatch<u8, v128, B>(at, end, out, pass);
    else if (layout === 16) sweepBatch<u32, v128, B>(at, end, out, pass);
    else if (layout === 16 + NARROW) sweepBatch<u16, v128, B>(at, end, out, pass);
    else if (layout === 8) sweepBatch<u32, u64, B>(at, end, out, pass);
    else if (BYTES === 8 || layout === 8 + NARROW) sweepBatch<u16, u64, B>(at, end, out, pass);
    else if (layout === 4) sweepBatch<u32, u32, B>(at, end, out, pass);
    else sweepBatch<u16, u32, B>(at, end, out, pass);
  }
}

export function sweepStored(from: usize, to: usize, out: usize, pass: Pass): void {
  if (pass.max === Infinity) sweepLayouts<Floor>(from, to, out, pass);
  else sweepLayouts<Both>(from, to, out, pass);
}

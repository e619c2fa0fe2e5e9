// Products of rows with a vector in their source's layout. None of them changes x.

import { dotLanes } from "../rows/lanes";
import { addOpen, dotOpen, Entries, openAndDot, openRow, transformOpen } from "../rows/open";
import { Source } from "../rows/row";
import { Pass, recordViolation } from "../rows/step";
import { BYTES } from "../simd";
import { Thread } from "../thread";

function product(source: Source, row: u32, x: usize, transform: Entries): f64 {
  if (transform === Entries.PLAIN && !source.inLanes) return openAndDot(source, row, x);
  openRow(source, row, x);
  if (transform !== Entries.PLAIN) transformOpen(transform);
  return dotOpen(source, x);
}

/** y_i = ⟨a_i, x⟩ for the rows list[from … to), with the entries transformed as in rows/open.ts. @kernel */
export function forward(
  from: usize,
  to: usize,
  _out: usize,
  source: Source,
  list: Words,
  x: Reals,
  y: Reals,
  transform: Entries,
): void {
  for (let at = from; at < to; at++) {
    const row = load<u32>(list + (at << 2));
    store<real>(y + <usize>row * BYTES, <real>product(source, row, x, transform));
  }
}

/** x += Σ y_i a_i over the rows list[from … to): the exact adjoint of `forward`. @kernel */
export function adjoint(
  from: usize,
  to: usize,
  _out: usize,
  source: Source,
  list: Words,
  x: Reals,
  y: Reals,
  transform: Entries,
): void {
  for (let at = from; at < to; at++) {
    const row = load<u32>(list + (at << 2));
    const c = <f64>load<real>(y + <usize>row * BYTES);
    if (c === 0) continue;
    openRow(source, row, x);
    if (transform !== Entries.PLAIN) transformOpen(transform);
    addOpen(source, x, c);
  }
}

/** Over rows from … to: out[problem] = Σ ρ_i², and out[4 + problem] = max |ρ_i|. @kernel maxima */
export function residual(from: u32, to: u32, out: usize, pass: Pass): void {
  const products = Thread.scratch - 32;
  for (let row = from; row < to; row++) {
    if (!pass.source.inLanes) {
      recordViolation(out, pass, 0, row, openAndDot(pass.source, row, pass.x));
      continue;
    }
    openRow(pass.source, row, pass.x);
    v128.store(products, dotLanes(pass.x));
    for (let lane: usize = 0; lane < pass.problems; lane++) {
      recordViolation(out, pass, lane, row, <f64>load<real>(products + lane * BYTES));
    }
  }
}

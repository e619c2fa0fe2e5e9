// Products of rows with a vector in their source's layout. None of them changes x.

import { dotLanes } from "../rows/lanes";
import { AS_THEY_ARE, addOpen, dotOpen, openAndDot, openRow, transformOpen } from "../rows/open";
import { Row, Source } from "../rows/row";
import { Pass, recordViolation } from "../rows/step";
import { BYTES, V } from "../simd";

function product(source: Source, row: u32, x: usize, transform: u32): f64 {
  if (transform === AS_THEY_ARE && !source.inLanes) return openAndDot(source, row, x);
  openRow(source, row, x);
  if (transform !== AS_THEY_ARE) transformOpen(transform);
  return dotOpen(source, x);
}

/** y_i = ⟨a_i, x⟩ for the rows list[from … to), with the entries transformed as in rows/open.ts. */
export function forward(
  from: usize,
  to: usize,
  _out: usize,
  source: Source,
  list: usize,
  x: usize,
  y: usize,
  transform: u32,
): void {
  for (let at = from; at < to; at++) {
    const row = load<u32>(list + (at << 2));
    store<real>(y + <usize>row * BYTES, <real>product(source, row, x, transform));
  }
}

/** x += Σ y_i a_i over the rows list[from … to): the exact adjoint of `forward`. */
export function adjoint(
  from: usize,
  to: usize,
  _out: usize,
  source: Source,
  list: usize,
  x: usize,
  y: usize,
  transform: u32,
): void {
  for (let at = from; at < to; at++) {
    const row = load<u32>(list + (at << 2));
    const c = <f64>load<real>(y + <usize>row * BYTES);
    if (c === 0) continue;
    openRow(source, row, x);
    if (transform !== AS_THEY_ARE) transformOpen(transform);
    addOpen(source, x, c);
  }
}

/** Over rows from … to: out[problem] = Σ ρ_i², and out[4 + problem] = max |ρ_i|. */
export function residual(from: u32, to: u32, out: usize, pass: Pass): void {
  const products = Row.scratch - 32;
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

/** Fills in ‖a_i‖² for rays, whose weights are too tame to overflow. */
export function measureRays(from: u32, to: u32, _out: usize, source: Source, x: usize): void {
  for (let row = from; row < to; row++) {
    openRow(source, row, x);
    const unit = V.splat(Row.scale / source.pixel);
    const end = Row.weights + Row.bytes;
    let even = V.zero();
    let odd = V.zero();
    for (let at = Row.weights; at < end; at += 32) {
      const first = V.mul(v128.load(at), unit);
      const second = V.mul(v128.load(at, 16), unit);
      even = V.addProduct(even, first, first);
      odd = V.addProduct(odd, second, second);
    }
    store<f64>(
      source.squaredNorms + ((<usize>row) << 3),
      V.total(V.add(even, odd)) * source.pixel * source.pixel,
    );
  }
}

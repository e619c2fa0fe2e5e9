// Total variation that is weighted by direction, and by the size of each edge:
//
//   φ(x) = Σ ψ(h(t)),  t² = ‖g‖² + c ⟨d, g⟩²,  ψ(h) = h / (1 + h/ε),
//
// for the forward differences g at each voxel of [depth, height, width], and Huber's function h. Its gradient is
// −div f, with the flux f = ψ′ h′ (g + c ⟨d, g⟩ d) / t.
//
// The scratch holds lines, a pitch apart: a mask of the lanes inside a row, then f₁, f₂ and f₃ of three rows.

import { BYTES, V } from "../simd";
import { Thread } from "../thread";

@unmanaged
export class WeightedVariation {
  depth!: usize;
  height!: usize;
  width!: usize;
  /** The unit vector d, along columns, rows and slices. */
  across!: f64;
  down!: f64;
  behind!: f64;
  /** c */
  excess!: f64;
  /** δ > 0 */
  huber!: f64;
  /** 1/ε */
  sharpness!: f64;
}

/** Writes the flux of one row, counted through all slices, to three lines from `flux` on. Returns the row's φ. */
function writeFlux(shape: WeightedVariation, x: usize, row: usize, flux: usize, pitch: usize): f64 {
  const bytes = shape.width * BYTES;
  const here = x + row * bytes;
  const hasBelow = (row % shape.height) + 1 < shape.height;
  const hasBehind = row / shape.height + 1 < shape.depth;
  const below = hasBelow ? here + bytes : here;
  const behind = hasBehind ? here + shape.height * bytes : here;
  const d1 = V.splat(shape.across);
  const d2 = V.splat(hasBelow ? shape.down : 0);
  const d3 = V.splat(hasBehind ? shape.behind : 0);
  const excess = V.splat(shape.excess);
  const huber = V.splat(shape.huber);
  const sharpness = V.splat(shape.sharpness);
  const one = V.splat(1);
  const half = V.splat(0.5);
  const mask = Thread.scratch;
  let value = V.zero();
  let at: usize = 0;
  do {
    const u = v128.load(here + at);
    const isInside = v128.load(mask + at);
    const hasRight = v128.load(mask + at + BYTES);
    const g1 = v128.and(V.sub(v128.load(here + at + BYTES), u), hasRight);
    const g2 = v128.and(V.sub(v128.load(below + at), u), isInside);
    const g3 = v128.and(V.sub(v128.load(behind + at), u), isInside);
    const along = V.addProduct(V.addProduct(V.mul(d1, g1), d2, g2), d3, g3);
    const extra = V.mul(excess, along);
    const squares = V.addProduct(V.addProduct(V.addProduct(V.mul(g1, g1), g2, g2), g3, g3), extra, along);
    const t = v128.sqrt<real>(v128.abs<real>(squares));
    const inverse = V.div(one, v128.pmax<real>(t, huber));
    const curved = v128.pmin<real>(t, huber);
    const h = V.addProduct(V.sub(t, curved), V.mul(half, curved), V.mul(t, inverse));
    const discount = V.div(one, V.addProduct(one, h, sharpness));
    value = V.addProduct(value, h, discount);
    const weight = V.mul(V.mul(discount, discount), inverse);
    v128.store(flux + at, v128.and(V.mul(weight, V.addProduct(g1, extra, d1)), hasRight));
    v128.store(flux + pitch + at, V.mul(weight, V.addProduct(g2, extra, d2)));
    v128.store(flux + 2 * pitch + at, V.mul(weight, V.addProduct(g3, extra, d3)));
    at += 16;
  } while (at < bytes);
  return V.total(value);
}

/**
 * Over rows from … to, counted through all slices: result ← kept · x + factor · ∇φ(x). out[0] = φ, out[1] = ‖∇φ‖².
 * @kernel
 */
export function weightedVariation(
  from: usize,
  to: usize,
  out: usize,
  shape: WeightedVariation,
  x: Reals,
  result: Reals,
  kept: f64,
  factor: f64,
): void {
  const height = shape.height;
  const bytes = shape.width * BYTES;
  const pitch = (bytes + 47) & ~15;
  memory.fill(Thread.scratch, 0, 10 * pitch);
  memory.fill(Thread.scratch, 0xff, bytes);
  let own = Thread.scratch + pitch;
  let above = own + 3 * pitch;
  const before = above + 3 * pitch;
  const keep = V.splat(kept);
  const scale = V.splat(factor);
  let value: f64 = 0;
  let squares: f64 = 0;
  // The last row of a slice has f₂ = 0, and so serves as the row above the next slice.
  if (from > 0) writeFlux(shape, x, from - 1, above, pitch);
  for (let row = from; row < to; row++) {
    value += writeFlux(shape, x, row, own, pitch);
    if (row >= height) writeFlux(shape, x, row - height, before, pitch);
    const start = row * bytes;
    let sum = V.zero();
    let at: usize = 0;
    do {
      const across = V.sub(v128.load(own + at - BYTES), v128.load(own + at));
      const down = V.sub(v128.load(above + pitch + at), v128.load(own + pitch + at));
      const behind = V.sub(v128.load(before + 2 * pitch + at), v128.load(own + 2 * pitch + at));
      const slope = V.add(across, V.add(down, behind));
      sum = V.addProduct(sum, slope, slope);
      const moved = V.addProduct(V.mul(keep, v128.load(x + start + at)), scale, slope);
      // A row's last few numbers wait in the line of the row above, which is done with.
      v128.store(at + 16 <= bytes ? result + start + at : above, moved);
      at += 16;
    } while (at < bytes);
    if (bytes & 15) memory.copy(result + start + (bytes & ~15), above, bytes & 15);
    squares += V.total(sum);
    const done = above;
    above = own;
    own = done;
  }
  store<f64>(out, value);
  store<f64>(out, squares, 8);
}

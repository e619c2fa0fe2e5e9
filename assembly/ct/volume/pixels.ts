// Work on each pixel of one view, which is [row, column]. Ranges are as in vectors/vectors.ts.
//
// `rays` is 18 f64, in voxels: for each of the three axes, the o, o_c, o_r, d, d_c and d_r with which the ray of pixel
// (c, r) is (o + c·o_c + r·o_r) + t·(d + c·d_c + r·d_r). For a cone, t is 0 at the source and 1 on the detector.

import { BYTES, V, WIDTH } from "../../simd";
import { Thread } from "../../thread";

export const ORIGIN: usize = 0;
export const DIRECTION: usize = 24;
/** Where `weighView` keeps the far sides of the volume, after the rays in the scratch. */
const FAR_SIDES: usize = 18 * 16;

/** Walks the pixels a vector at a time. The scratch holds `rays`, a vector for each number. */
class Pixels {
  static spread(rays: usize): usize {
    for (let at: usize = 0; at < 18; at++)
      v128.store(Thread.scratch + 16 * at, V.splat(load<f64>(rays + 8 * at)));
    return Thread.scratch;
  }
  /** One coordinate of the origins or the directions of the rays in the lanes. */
  @inline static along(table: usize, axis: usize, part: usize, column: v128, row: v128): v128 {
    const at = table + axis * 96 + 2 * part;
    return V.addProduct(V.addProduct(v128.load(at), column, v128.load(at, 16)), row, v128.load(at, 32));
  }
  /** How many rows on a pixel is that lies so many columns from the start of a row. */
  @inline static wraps(column: v128, perWidth: v128): v128 {
    return v128.floor<real>(V.mul(V.add(column, V.splat(0.5)), perWidth));
  }
}

/** y ← y · factor · ‖d‖ @kernel */
export function scaleByRays(
  from: i32,
  to: i32,
  _out: usize,
  y: Reals,
  rays: Doubles,
  width: i32,
  factor: f64,
): void {
  const table = Pixels.spread(rays);
  const columns = V.splat(<f64>width);
  const perWidth = V.splat(1 / <f64>width);
  let column = V.add(V.splat(<f64>((from % width) - <i32>WIDTH)), V.lanes());
  let row = V.splat(<f64>(from / width));
  for (let at = y + <usize>from * BYTES; at < y + <usize>to * BYTES; at += 16) {
    column = V.add(column, V.splat(<f64>WIDTH));
    const wraps = Pixels.wraps(column, perWidth);
    column = V.sub(column, V.mul(wraps, columns));
    row = V.add(row, wraps);
    let squared = V.zero();
    for (let axis: usize = 0; axis < 3; axis++) {
      const d = Pixels.along(table, axis, DIRECTION, column, row);
      squared = V.addProduct(squared, d, d);
    }
    v128.store(at, V.mul(V.mul(v128.load(at), V.splat(factor)), v128.sqrt<real>(squared)));
  }
}

/** How a view's violations become corrections. */
@unmanaged
export class ViewStep {
  /** In the voxels of the whole volume, whose three sides are `sides`. */
  rays!: Doubles;
  sides!: Doubles;
  width!: i32;
  isCone!: u32;
  /** A limit that is NaN binds nothing. */
  lower!: Reals;
  upper!: Reals;
  weights!: Maybe<Reals>;
  /** Unless 0, y lacks the factor of `scaleByRays` on entry, and has had it on return. */
  factor!: f64;
  /** λ, over the constant factor of s below. */
  relaxation!: f64;
  /** Added to the length of each ray within the volume, in voxels. */
  damping!: f64;
}

/**
 * On entry y = Ax; on return y_i = λ ρ_i / Σ_j a_ij s_j, where s_j is the sum of the view's column j. With these
 * weights x + Aᵀy approaches every point that fits the view, for λ < 2. s is a constant times ‖d‖ / t², so the divisor
 * is an integral along the ray, and needs no table. out[0] = Σ ρ², out[1] = Σ y ρ, out[4] = max |ρ|.
 * @kernel maxima
 */
export function weighView(from: i32, to: i32, out: usize, y: Reals, step: ViewStep): void {
  const width = step.width;
  const table = Pixels.spread(step.rays);
  for (let axis: usize = 0; axis < 3; axis++)
    v128.store(table + FAR_SIDES + 16 * axis, V.splat(load<f64>(step.sides + 8 * axis) + 0.5));
  const factor = V.splat(step.factor);
  const damping = V.splat(step.damping);
  const relaxation = V.splat(step.relaxation);
  const nearest = V.splat(step.isCone ? 0 : -Infinity);
  let squares = V.zero();
  let progress = V.zero();
  let largest = V.zero();
  const columns = V.splat(<f64>width);
  const perWidth = V.splat(1 / <f64>width);
  let column = V.add(V.splat(<f64>((from % width) - <i32>WIDTH)), V.lanes());
  let row = V.splat(<f64>(from / width));
  for (let at = <usize>from * BYTES; at < <usize>to * BYTES; at += 16) {
    column = V.add(column, V.splat(<f64>WIDTH));
    const wraps = Pixels.wraps(column, perWidth);
    column = V.sub(column, V.mul(wraps, columns));
    row = V.add(row, wraps);
    let squared = V.zero();
    let enters = nearest;
    let leaves = V.splat(Infinity);
    for (let axis: usize = 0; axis < 3; axis++) {
      const d = Pixels.along(table, axis, DIRECTION, column, row);
      const o = Pixels.along(table, axis, ORIGIN, column, row);
      // A footprint reaches a little past the outer voxels, so the box is taken larger than it is.
      const inverse = V.div(V.splat(1), d);
      const low = V.mul(V.sub(V.splat(-1.5), o), inverse);
      const high = V.mul(V.sub(v128.load(table + FAR_SIDES + 16 * axis), o), inverse);
      enters = v128.pmax<real>(enters, v128.pmin<real>(low, high));
      leaves = v128.pmin<real>(leaves, v128.pmax<real>(low, high));
      squared = V.addProduct(squared, d, d);
    }
    const length = v128.sqrt<real>(squared);
    const divisor = V.addProduct(V.mul(squared, V.sub(leaves, enters)), length, damping);
    const gain = step.isCone ? V.mul(relaxation, V.mul(enters, leaves)) : relaxation;
    const scale = step.factor ? V.mul(factor, length) : V.splat(1);
    const product = V.mul(scale, v128.load(y + at));
    const rho = V.sub(V.clamp(product, v128.load(step.lower + at), v128.load(step.upper + at)), product);
    let c = v128.and(V.mul(rho, V.div(gain, divisor)), v128.gt<real>(leaves, enters));
    if (step.weights) c = V.mul(c, v128.load(step.weights + at));
    v128.store(y + at, V.mul(scale, c));
    squares = V.widenProduct(squares, rho, rho);
    progress = V.widenProduct(progress, c, rho);
    largest = v128.pmax<real>(largest, v128.abs<real>(rho));
  }
  store<f64>(out, V.wideTotal(squares));
  store<f64>(out, V.wideTotal(progress), 8);
  store<f64>(out, V.largest(largest), 32);
}

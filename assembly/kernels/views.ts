// Kaczmarz's method on a parallel scan, a view at a time (views/shear.ts). All products of a view are taken at
// once. Ray after ray, each is then corrected for the moves of the rays before it,
//
//   ⟨a_i, x + Σ c_j a_j⟩ = ⟨a_i, x⟩ + Σ c_j ⟨a_i, a_j⟩
//
// where only the nearest few overlap it. Then all moves are made at once, and x is clipped.

import { aimRay, Ray, raySpacing } from "../rows/ray";
import { Row, Source } from "../rows/row";
import { recordViolation, violation } from "../rows/step";
import { V, WIDTH } from "../simd";
import { fetchPatch, Plan, readPatch, SIZE, writePatch } from "../views/patch";
import { movePatch, projectPatch } from "../views/shear";

/** Bytes of an image that can be expected to stay in the last-level cache. */
const CACHED: usize = 8 << 20;

/** Over patches from … to: makes the moves of view `last`, and takes the products of `next`. Either may be −1. */
export function turnPatches(from: usize, to: usize, _out: usize, plan: Plan, last: i32, next: i32): void {
  for (let index = from; index < to; index++) {
    const patch = plan.patch(index);
    if (plan.patchBytes * plan.across * plan.across > CACHED) fetchPatch(plan, patch);
    if (last < 0) readPatch(plan, patch);
    else if (!plan.isMeasuring) movePatch(plan, patch, last);
    if (next >= 0) projectPatch(plan, patch, next);
    else if (!plan.isMeasuring) writePatch(plan, patch);
  }
}

/** The rule PROJECT of rows/step.ts for each ray in turn. Threads wait for this, so it makes no calls. */
function stepRays(plan: Plan, first: i32, products: usize, length: f64): void {
  const pass = plan.pass;
  const band = plan.band;
  const rays = <i32>plan.source.detectors;
  const norms = plan.source.squaredNorms;
  let overlaps = plan.overlaps + first * band * SIZE;
  let move = plan.moves + band * SIZE;
  let last: f64 = 0;
  let met: f64 = 0;
  for (let ray = 0; ray < rays; ray++, overlaps += band * SIZE, move += SIZE) {
    const row = first + ray;
    let sum = <f64>load<real>(products + ray * SIZE);
    for (let back = 1; back < band; back++)
      sum += <f64>(load<real>(overlaps + back * SIZE) * load<real>(move - (back + 1) * SIZE));
    const product = sum * length + <f64>load<real>(overlaps) * length * last;
    const rho = violation(product, pass.lower(0, row), pass.upper(0, row));
    met += rho * rho;
    const squaredNorm = load<f64>(norms + (row << 3));
    let factor = squaredNorm === 0 ? 0 : (pass.relaxation * length) / (squaredNorm + pass.damping);
    if (pass.rowWeights) factor *= load<f64>(pass.rowWeights + (row << 3));
    last = rho * factor;
    store<real>(move, <real>last);
  }
  store<f64>(plan.sums, load<f64>(plan.sums) + met);
}

/** From the patches' shares of a view's products to the plan's moves and sums. */
export function settleView(view: i32, _to: usize, _out: usize, plan: Plan): void {
  const pass = plan.pass;
  const rays = <i32>plan.source.detectors;
  const products = Row.scratch;
  for (let at = 0; at < rays * SIZE; at += 16) v128.store(products + at, V.zero());
  for (let index = 0; index < plan.across * plan.across; index++) {
    const patch = plan.patch(index);
    let at = patch.from * SIZE;
    const end = patch.to * SIZE;
    for (; at + 16 <= end; at += 16)
      v128.store(products + at, V.add(v128.load(products + at), v128.load(patch.shares + at)));
    for (; at < end; at += SIZE)
      store<real>(products + at, load<real>(products + at) + load<real>(patch.shares + at));
  }

  const first = view * rays;
  aimRay(plan.source, first);
  if (!plan.isMeasuring) {
    stepRays(plan, first, products, Ray.length);
    return;
  }
  for (let ray = 0; ray < rays; ray++)
    recordViolation(plan.sums, pass, 0, first + ray, <f64>load<real>(products + ray * SIZE) * Ray.length);
}

/** Whole sweeps, for the plans at table[from … to), through `count` views in the order of `list`. */
export function sweepViews(from: usize, to: usize, _out: usize, table: usize, list: usize, count: i32): void {
  for (let entry = from; entry < to; entry++) {
    const plan = changetype<Plan>(load<usize>(table + (entry << 2)));
    for (let at = 0, last = -1; at <= count; at++) {
      const next = at < count ? load<i32>(list + (at << 2)) : -1;
      turnPatches(0, plan.across * plan.across, 0, plan, last, next);
      if (next >= 0) settleView(next, 0, 0, plan);
      last = next;
    }
  }
}

class Hat {
  /** The weight of the pixel at a distance from a ray. */
  @inline static at(distance: v128): v128 {
    return v128.pmax<real>(V.zero(), V.sub(V.splat(1), v128.abs<real>(distance)));
  }
}

/** Σ over the aimed ray's pixels of its weight times that of a ray `shift` further on, for steps of length 1. */
function overlapWith(size: i32, shift: f64): f64 {
  const lanes = SIZE === 4 ? f32x4(0, 1, 2, 3) : f64x2(0, 1);
  const one = V.splat(1);
  const limit = V.splat(<f64>size);
  const end = V.splat(<f64>Ray.end);
  let sum = V.zero();
  for (let k = Ray.first; k < Ray.end; k += <i32>WIDTH) {
    const position = V.addProduct(V.splat(Ray.start + Ray.slope * <f64>k), V.splat(Ray.slope), lanes);
    const pixel = v128.floor<real>(position);
    const fraction = V.sub(position, pixel);
    const other = V.add(fraction, V.splat(shift));
    const near = v128.and(V.mul(V.sub(one, fraction), Hat.at(other)), v128.ge<real>(pixel, V.zero()));
    const far = v128.and(V.mul(fraction, Hat.at(V.sub(other, one))), v128.lt<real>(V.add(pixel, one), limit));
    sum = V.add(sum, v128.and(V.add(near, far), v128.lt<real>(V.add(V.splat(<f64>k), lanes), end)));
  }
  return V.total(sum);
}

/** Fills in the overlaps of rows from … to. */
export function measureOverlaps(
  from: u32,
  to: u32,
  _out: usize,
  source: Source,
  overlaps: usize,
  band: u32,
): void {
  for (let row = from; row < to; row++) {
    aimRay(source, row);
    const spacing = raySpacing(source, row / source.detectors);
    for (let back: u32 = 1; back <= band && abs(spacing) * <f64>back < 2; back++) {
      store<real>(
        overlaps + (row * band + back - 1) * SIZE,
        <real>overlapWith(source.size, -spacing * <f64>back),
      );
    }
  }
}

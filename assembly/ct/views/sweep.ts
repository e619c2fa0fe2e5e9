// Kaczmarz's method on a scan, a view at a time (shear.ts, fan.ts). All products of a view are taken at
// once. Ray after ray, each is then corrected for the moves of the rays before it,
//
//   ⟨a_i, x + Σ c_j a_j⟩ = ⟨a_i, x⟩ + Σ c_j ⟨a_i, a_j⟩
//
// where only the nearest few overlap it. Then all moves are made at once, and x is clipped.

import { recordViolation, violation } from "../../rows/step";
import { V } from "../../simd";
import { Thread } from "../../thread";
import { aimRay, Ray } from "../rays/ray";
import { moveFan, projectFan } from "./fan";
import { fetchPatch, Plan, readPatch, SIZE, writePatch } from "./patch";
import { moveParallel, projectParallel } from "./shear";

/** Bytes of an image that can be expected to stay in the last-level cache. */
const CACHED: usize = 8 << 20;

/**
 * Over patches from … to: makes the moves of view `last`, and takes the products of `next`. Either may be −1.
 * @kernel
 */
export function turnPatches(from: usize, to: usize, _out: usize, plan: Plan, last: i32, next: i32): void {
  for (let index = from; index < to; index++) {
    const patch = plan.patch(index);
    if (plan.source.isFan || plan.patchBytes * plan.across * plan.across > CACHED) fetchPatch(plan, patch);
    if (last < 0) readPatch(plan, patch);
    else if (!plan.isMeasuring) {
      if (plan.source.isFan) moveFan(plan, patch);
      else moveParallel(plan, patch, last);
    }
    if (next < 0) {
      if (!plan.isMeasuring) writePatch(plan, patch);
    } else if (plan.source.isFan) projectFan(plan, patch, next);
    else projectParallel(plan, patch, next);
  }
}

/** Lists the length of a step for each ray of a view, as f64. */
function measureSteps(plan: Plan, view: i32, lengths: usize): void {
  const source = plan.source;
  const cos = f64x2.splat(load<f64>(source.table + (view << 4)));
  const sin = f64x2.splat(load<f64>(source.table + (view << 4), 8));
  const spacing = f64x2.splat(source.detectorPixel / source.sourceDetector);
  aimRay(source, view * source.detectors);
  for (let ray: u32 = 0; ray < source.detectors; ray += 2) {
    let length = f64x2.splat(Ray.length);
    if (source.isFan) {
      const tangent = f64x2.mul(f64x2.add(f64x2.splat(<f64>ray - source.center), f64x2(0, 1)), spacing);
      const nx = f64x2.abs(f64x2.add(cos, f64x2.mul(tangent, sin)));
      const ny = f64x2.abs(f64x2.sub(sin, f64x2.mul(tangent, cos)));
      const normal = f64x2.sqrt(f64x2.add(f64x2.splat(1), f64x2.mul(tangent, tangent)));
      length = f64x2.div(f64x2.mul(f64x2.splat(source.pixel), normal), f64x2.pmax(nx, ny));
    }
    v128.store(lengths + (ray << 3), length);
  }
}

/** The rule PROJECT of rows/step.ts for each ray in turn. Threads wait for this, so it makes no calls. */
function stepRays(plan: Plan, first: i32, products: usize, lengths: usize): void {
  const pass = plan.pass;
  const band = plan.band;
  const rays = <i32>plan.source.detectors;
  const norms = plan.source.squaredNorms;
  let overlaps = plan.overlaps + first * band * SIZE;
  let move = plan.moves + band * SIZE;
  let last: f64 = 0;
  let squares: f64 = 0;
  for (let ray = 0; ray < rays; ray++, overlaps += band * SIZE, move += SIZE) {
    const row = first + ray;
    const length = load<f64>(lengths + (ray << 3));
    let sum = <f64>load<real>(products + ray * SIZE);
    for (let back = 1; back < band; back++)
      sum += <f64>(load<real>(overlaps + back * SIZE) * load<real>(move - (back + 1) * SIZE));
    const product = sum * length + <f64>load<real>(overlaps) * length * last;
    const rho = violation(product, pass.lower(0, row), pass.upper(0, row));
    squares += rho * rho;
    const squaredNorm = load<f64>(norms + (row << 3));
    let factor = squaredNorm === 0 ? 0 : (pass.relaxation * length) / (squaredNorm + pass.damping);
    if (pass.rowWeights) factor *= load<f64>(pass.rowWeights + (row << 3));
    last = rho * factor;
    store<real>(move, <real>last);
  }
  store<f64>(plan.sums, load<f64>(plan.sums) + squares);
}

/** From the patches' shares of a view's products to the plan's moves and sums. @kernel */
export function settleView(view: i32, _to: usize, _out: usize, plan: Plan): void {
  const pass = plan.pass;
  const rays = <i32>plan.source.detectors;
  const products = Thread.scratch;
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
  const lengths = products + ((rays * SIZE + 15) & -16);
  measureSteps(plan, view, lengths);
  if (!plan.isMeasuring) {
    stepRays(plan, first, products, lengths);
    return;
  }
  for (let ray = 0; ray < rays; ray++) {
    const product = <f64>load<real>(products + ray * SIZE) * load<f64>(lengths + (ray << 3));
    recordViolation(plan.sums, pass, 0, first + ray, product);
  }
}

/** Whole sweeps, for plans[from … to), through `count` views in the order of `list`. @kernel */
export function sweepViews(
  from: usize,
  to: usize,
  _out: usize,
  plans: List<Plan>,
  list: Words,
  count: i32,
): void {
  for (let entry = from; entry < to; entry++) {
    const plan = changetype<Plan>(load<usize>(plans + (entry << 2)));
    for (let at = 0, last = -1; at <= count; at++) {
      const next = at < count ? load<i32>(list + (at << 2)) : -1;
      turnPatches(0, plan.across * plan.across, 0, plan, last, next);
      if (next >= 0) settleView(next, 0, 0, plan);
      last = next;
    }
  }
}

// Products of rays with themselves and with their neighbours, from their lines alone (ray.ts). A ray that lies a
// fraction f past a pixel weighs it by 1 − f and the next by f. A ray a gap g > 0 further on adds to their product
//
//   f·max(0, 2 − g − f) + (1 − 3f)·max(0, 1 − g − f)
//
// Fractions are whole numbers that wrap round, one step in each lane. Steps at the image's edge go one by one.

import { openRow } from "../../rows/open";
import { Row } from "../../rows/row";
import { BYTES, V, WIDTH } from "../../simd";
import { aimRay, Ray, raySpacing } from "./ray";
import { Rays } from "./rays";

/** Rays of up to this many steps have their weights summed as they are. Saved runs depend on that rounding. */
const SHORT: i32 = 128;

const UNIT: f64 = BYTES === 4 ? 4294967296 : 1;

class Fractions {
  @inline static wrapped(position: f64): i64 {
    return (<i64>((position - floor(position)) * <f64>((<i64>1) << 62))) << 2;
  }
  /** Those of `position`, `position + step`, … */
  @inline static of(position: f64, step: f64): v128 {
    const first = Fractions.wrapped(position);
    const rise = Fractions.wrapped(step);
    if (BYTES === 8) return i64x2(first, first + rise);
    const rises = i32x4.mul(i32x4.splat(<i32>(rise >> 32)), i32x4(0, 1, 2, 3));
    return i32x4.add(i32x4.splat(<i32>(first >> 32)), rises);
  }
  @inline static add(a: v128, b: v128): v128 {
    return BYTES === 8 ? i64x2.add(a, b) : i32x4.add(a, b);
  }
  /** (f − ½)·UNIT, from fractions that were made half a pixel further on. */
  @inline static offsets(fractions: v128): v128 {
    if (BYTES === 4) return f32x4.convert_i32x4_s(fractions);
    // The bits of f under the exponent of 1 make 1 + f.
    return V.sub(v128.xor(i64x2.shr_u(fractions, 12), V.splat(1.5)), V.splat(1.5));
  }
}

/** The steps of the aimed ray that have both pixels in the image, cut to whole vectors: first ≤ k < end. */
class Inner {
  static first: i32 = 0;
  static end: i32 = 0;
}

function findInnerSteps(size: i32): void {
  const slope = Ray.slope === 0 ? 1e-30 : Ray.slope;
  const low = -Ray.start / slope;
  const high = (<f64>(size - 1) - Ray.start) / slope;
  Inner.first = <i32>min(<f64>Ray.end, max(<f64>Ray.first, ceil(min(low, high))));
  const end = <i32>min(<f64>Ray.end, max(<f64>Inner.first, floor(max(low, high))));
  Inner.end = end - ((end - Inner.first) & <i32>(WIDTH - 1));
}

/** The aimed ray's product with the ray (isSteep, start, slope), over its steps other than the inner ones. */
function outerProduct(size: i32, isSteep: bool, start: f64, slope: f64): f64 {
  let sum: f64 = 0;
  for (let k = Ray.first; ; k++) {
    if (k === Inner.first) k = Inner.end;
    if (k >= Ray.end) break;
    const position = Ray.start + Ray.slope * <f64>k;
    const near = floor(position);
    for (let pixel = near; pixel < near + 2; pixel++) {
      const distance =
        isSteep === Ray.isSteep ? start + slope * <f64>k - pixel : start + slope * pixel - <f64>k;
      if (pixel >= 0 && pixel < <f64>size && abs(distance) < 1)
        sum += (1 - abs(position - pixel)) * (1 - abs(distance));
    }
  }
  return sum;
}

/** Σ (1 − f)² + f² over the inner steps. */
function innerSquares(): f64 {
  let left = Inner.end - Inner.first;
  if (left === 0) return 0;
  const advance = Fractions.of(Ray.slope * <f64>WIDTH, 0);
  let fractions = Fractions.of(Ray.start + Ray.slope * <f64>(Inner.first - <i32>WIDTH) + 0.5, Ray.slope);
  // Two sums take turns, so that no addition waits for the one before.
  let sum = V.zero();
  let other = V.zero();
  do {
    fractions = Fractions.add(fractions, advance);
    const offsets = Fractions.offsets(fractions);
    const next = V.addProduct(other, offsets, offsets);
    other = sum;
    sum = next;
    left -= <i32>WIDTH;
  } while (left > 0);
  return 0.5 * <f64>(Inner.end - Inner.first) + (2 / UNIT / UNIT) * V.total(V.add(sum, other));
}

/** The product over the inner steps with the ray (start, slope), which is as steep and does not cross the aimed one. */
function innerProduct(start: f64, slope: f64): f64 {
  const steps = Inner.end - Inner.first;
  if (steps === 0) return 0;
  // All from one vector before the first step, and mirrored if need be, so that the gap is positive.
  const before = <f64>(Inner.first - <i32>WIDTH);
  const sign = copysign<f64>(1, start - Ray.start + (slope - Ray.slope) * <f64>Inner.first);
  const widening = sign * (slope - Ray.slope);
  const gap = sign * (start - Ray.start) + widening * before;
  const least = gap + widening * <f64>(widening < 0 ? steps + <i32>WIDTH : 0);
  const advance = Fractions.of(sign * Ray.slope * <f64>WIDTH, 0);
  const first = Fractions.of(sign * (Ray.start + Ray.slope * before) + 0.5, sign * Ray.slope);
  const lanes = BYTES === 4 ? f32x4(0, 1, 2, 3) : f64x2(0, 1);
  const growth = V.splat(UNIT * widening * <f64>WIDTH);
  let product: f64 = 0;
  for (let reach: f64 = 2; reach > max(0, least); reach--) {
    let room = V.sub(V.splat(UNIT * (reach - gap - 0.5)), V.mul(V.splat(UNIT * widening), lanes));
    let fractions = first;
    let plain = V.zero();
    let weighted = V.zero();
    let left = steps;
    do {
      fractions = Fractions.add(fractions, advance);
      room = V.sub(room, growth);
      const offsets = Fractions.offsets(fractions);
      const ramp = V.sub(v128.pmax<real>(offsets, room), offsets);
      plain = V.add(plain, ramp);
      weighted = V.addProduct(weighted, offsets, ramp);
      left -= <i32>WIDTH;
    } while (left > 0);
    const ramps = V.total(plain) / UNIT;
    const byFraction = V.total(weighted) / UNIT / UNIT + 0.5 * ramps;
    product += reach === 2 ? byFraction : ramps - 3 * byFraction;
  }
  return product;
}

class Hat {
  /** The weight of the pixel at a distance from a ray. */
  @inline static at(distance: v128): v128 {
    return v128.pmax<real>(V.zero(), V.sub(V.splat(1), v128.abs<real>(distance)));
  }
}

/** The product of a short aimed ray with a parallel one, `gap` further on. Masks take care of the edge. */
function shortProduct(size: i32, gap: f64): f64 {
  const lanes = BYTES === 4 ? f32x4(0, 1, 2, 3) : f64x2(0, 1);
  const one = V.splat(1);
  const limit = V.splat(<f64>size);
  const end = V.splat(<f64>Ray.end);
  let sum = V.zero();
  for (let k = Ray.first; k < Ray.end; k += <i32>WIDTH) {
    const position = V.addProduct(V.splat(Ray.start + Ray.slope * <f64>k), V.splat(Ray.slope), lanes);
    const pixel = v128.floor<real>(position);
    const fraction = V.sub(position, pixel);
    const other = V.add(fraction, V.splat(gap));
    const near = v128.and(V.mul(V.sub(one, fraction), Hat.at(other)), v128.ge<real>(pixel, V.zero()));
    const far = v128.and(V.mul(fraction, Hat.at(V.sub(other, one))), v128.lt<real>(V.add(pixel, one), limit));
    sum = V.add(sum, v128.and(V.add(near, far), v128.lt<real>(V.add(V.splat(<f64>k), lanes), end)));
  }
  return V.total(sum);
}

/** The product of a ray with one before it in its view, for steps of length 1. */
function overlap(source: Rays, row: u32, back: u32): f64 {
  aimRay(source, row - back);
  const isSteep = Ray.isSteep;
  const start = Ray.start;
  const slope = Ray.slope;
  aimRay(source, row);
  if (!source.isFan && Ray.end - Ray.first <= SHORT)
    return shortProduct(source.size, -raySpacing(source, row / source.detectors) * <f64>back);
  findInnerSteps(source.size);
  if (isSteep !== Ray.isSteep) Inner.end = Inner.first;
  return innerProduct(start, slope) + outerProduct(source.size, isSteep, start, slope);
}

/** ‖a‖² from the weights that a sweep traces. */
function tracedNorm(source: Rays, row: u32, x: usize): f64 {
  openRow(source, row, x);
  const unit = V.splat(Row.scale / source.pixel);
  let even = V.zero();
  let odd = V.zero();
  for (let at = Row.weights; at < Row.weights + Row.bytes; at += 32) {
    const first = V.mul(v128.load(at), unit);
    const second = V.mul(v128.load(at, 16), unit);
    even = V.addProduct(even, first, first);
    odd = V.addProduct(odd, second, second);
  }
  return V.total(V.add(even, odd)) * source.pixel * source.pixel;
}

/** Fills in ‖a_i‖² for rows from … to. @kernel */
export function measureRays(from: u32, to: u32, _out: usize, source: Rays, x: Reals): void {
  for (let row = from; row < to; row++) {
    aimRay(source, row);
    let squares: f64 = 0;
    if (Ray.end - Ray.first > SHORT) {
      findInnerSteps(source.size);
      squares = innerSquares() + outerProduct(source.size, Ray.isSteep, Ray.start, Ray.slope);
    }
    // The weights of a ray that only grazes the image are mostly rounding, and its norm has to fit them.
    const norm = squares < 1 ? tracedNorm(source, row, x) : squares * Ray.length * Ray.length;
    store<f64>(source.squaredNorms + ((<usize>row) << 3), norm);
  }
}

/**
 * Fills in the overlaps of rows from … to with the `band` rays before each.
 * @kernel
 */
export function measureOverlaps(
  from: u32,
  to: u32,
  _out: usize,
  source: Rays,
  overlaps: Reals,
  band: u32,
): void {
  for (let row = from; row < to; row++) {
    for (let back: u32 = 1; back <= min(band, row % source.detectors); back++)
      store<real>(overlaps + <usize>(row * band + back - 1) * BYTES, <real>overlap(source, row, back));
  }
}

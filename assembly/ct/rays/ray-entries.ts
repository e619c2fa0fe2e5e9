// Traces a ray (ray.ts) into single entries in f64: four steps at a time, their four nearer pixels and then
// their four farther ones. The image is row-major with `pitch` unknowns a row, inside a border of BORDER pixels
// that weigh nothing.

import { Row } from "../../rows/row";
import { BYTES } from "../../simd";
import { Thread } from "../../thread";
import { Ray } from "./ray";
import { Rays } from "./rays";

export const BORDER: i32 = 6;

/** Lays the row out in the scratch. Returns its steps, rounded up to a multiple of four. */
export function openEntries(): i32 {
  const steps = (Ray.end - Ray.first + 3) & ~3;
  Row.weights = Thread.scratch;
  Row.bytes = <usize>steps * 2 * BYTES;
  Row.indices = Row.weights + Row.bytes;
  Row.origin = 0;
  Row.layout = <u32>BYTES;
  return steps;
}

export function traceEntries(source: Rays): void {
  Row.scale = Ray.length;
  if (openEntries() === 0) return;

  const unknown = source.inLanes ? 2 : 1;
  const major = unknown * (Ray.isSteep ? source.pitch : 1);
  const minor = i32x4.splat(unknown * (Ray.isSteep ? 1 : source.pitch));
  const corner = i32x4.splat(unknown * BORDER * (source.pitch + 1));
  const size = i32x4.splat(source.size);
  const end = i32x4.splat(Ray.end);
  const slope = f64x2.splat(Ray.slope);
  const start = f64x2.splat(Ray.start);
  // Adding 1.5·2⁵² leaves a whole number in the low bits of an f64.
  const shift = f64x2.splat(6755399441055744.0);
  const one = f64x2.splat(1);

  let steps = i32x4.add(i32x4.splat(Ray.first), i32x4(-4, -3, -2, -1));
  let weights = Row.weights;
  let indices = Row.indices;
  const stop = indices;
  do {
    steps = i32x4.add(steps, i32x4.splat(4));
    const k = f64x2.convert_low_i32x4_s(steps);
    const low = f64x2.add(start, f64x2.mul(slope, k));
    const high = f64x2.add(start, f64x2.mul(slope, f64x2.add(k, f64x2.splat(2))));
    const lowPixel = f64x2.floor(low);
    const highPixel = f64x2.floor(high);
    const pixels = v128.shuffle<i32>(f64x2.add(lowPixel, shift), f64x2.add(highPixel, shift), 0, 2, 4, 6);
    const near = i32x4.add(i32x4.add(corner, i32x4.mul(steps, i32x4.splat(major))), i32x4.mul(pixels, minor));
    v128.store(indices, near);
    v128.store(indices, i32x4.add(near, minor), 16);

    const live = i32x4.lt_s(steps, end);
    const nearInside = v128.and(live, i32x4.lt_u(pixels, size));
    const farInside = v128.and(live, i32x4.lt_u(i32x4.add(pixels, i32x4.splat(1)), size));
    const lowPart = f64x2.sub(low, lowPixel);
    const highPart = f64x2.sub(high, highPixel);
    v128.store(weights, v128.and(f64x2.sub(one, lowPart), i64x2.extend_low_i32x4_s(nearInside)));
    v128.store(weights, v128.and(f64x2.sub(one, highPart), i64x2.extend_high_i32x4_s(nearInside)), 16);
    v128.store(weights, v128.and(lowPart, i64x2.extend_low_i32x4_s(farInside)), 32);
    v128.store(weights, v128.and(highPart, i64x2.extend_high_i32x4_s(farInside)), 48);
    weights += 64;
    indices += 32;
  } while (weights < stop);
}

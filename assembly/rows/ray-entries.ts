// Traces a ray (ray.ts) into single entries, for f64 and for problems in lanes.
// The image is row-major with `pitch` unknowns a row, inside a border of BORDER pixels that weigh nothing.

import { BYTES } from "../simd";
import { Ray } from "./ray";
import { Row, Source } from "./row";

const BORDER: i32 = 6;

/** Four steps at a time: their four nearer pixels, then their four farther ones. */
export function traceEntries(source: Source): void {
  const groups = <usize>(Ray.end - Ray.first + 3) >> 2;
  let weights = Row.scratch;
  let indices = weights + groups * 8 * BYTES;
  Row.weights = weights;
  Row.indices = indices;
  Row.bytes = groups * 8 * BYTES;
  Row.origin = 0;
  Row.layout = <u32>BYTES;
  Row.scale = Ray.length;
  if (groups === 0) return;

  const major = Ray.isSteep ? source.pitch : 1;
  const minor = i32x4.splat(Ray.isSteep ? 1 : source.pitch);
  const size = i32x4.splat(source.size);
  const end = i32x4.splat(Ray.end);
  const slope = f64x2.splat(Ray.slope);
  const start = f64x2.splat(Ray.start);
  // Adding 1.5·2⁵² leaves a whole number in the low bits of an f64.
  const shift = f64x2.splat(6755399441055744.0);

  let steps = i32x4.add(i32x4.splat(Ray.first), i32x4(0, 1, 2, 3));
  let lines = i32x4.add(i32x4.mul(steps, i32x4.splat(major)), i32x4.splat(BORDER * (source.pitch + 1)));
  let k = f64x2.convert_low_i32x4_s(steps);
  const four = i32x4.splat(4);
  const fourLines = i32x4.splat(4 * major);
  const two = f64x2.splat(2);
  const one = v128.splat<real>(1);
  const before = i32x4.splat(-1);

  const stop = indices;
  do {
    const low = f64x2.add(start, f64x2.mul(slope, k));
    k = f64x2.add(k, two);
    const high = f64x2.add(start, f64x2.mul(slope, k));
    k = f64x2.add(k, two);
    const lowPixel = f64x2.floor(low);
    const highPixel = f64x2.floor(high);
    const pixels = v128.shuffle<i32>(f64x2.add(lowPixel, shift), f64x2.add(highPixel, shift), 0, 2, 4, 6);
    const near = i32x4.add(lines, i32x4.mul(pixels, minor));
    v128.store(indices, near);
    v128.store(indices, i32x4.add(near, minor), 16);

    const live = i32x4.lt_s(steps, end);
    const nearInside = v128.and(live, i32x4.lt_u(pixels, size));
    const farInside = v128.and(live, i32x4.lt_u(i32x4.sub(pixels, before), size));
    const lowPart = f64x2.sub(low, lowPixel);
    const highPart = f64x2.sub(high, highPixel);
    if (BYTES === 4) {
      const part = v128.shuffle<f64>(
        f32x4.demote_f64x2_zero(lowPart),
        f32x4.demote_f64x2_zero(highPart),
        0,
        2,
      );
      v128.store(weights, v128.and(f32x4.sub(one, part), nearInside));
      v128.store(weights, v128.and(part, farInside), 16);
    } else {
      v128.store(weights, v128.and(f64x2.sub(one, lowPart), i64x2.extend_low_i32x4_s(nearInside)));
      v128.store(weights, v128.and(f64x2.sub(one, highPart), i64x2.extend_high_i32x4_s(nearInside)), 16);
      v128.store(weights, v128.and(lowPart, i64x2.extend_low_i32x4_s(farInside)), 32);
      v128.store(weights, v128.and(highPart, i64x2.extend_high_i32x4_s(farInside)), 48);
    }
    steps = i32x4.add(steps, four);
    lines = i32x4.add(lines, fourLines);
    weights += 8 * BYTES;
    indices += 32;
  } while (weights < stop);
}

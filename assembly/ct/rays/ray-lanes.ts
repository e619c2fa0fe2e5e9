// Traces a ray (ray.ts) into single entries for f32 problems in lanes, in the layout of ray-entries.ts.
// The position is 32.32 fixed point. Only its fraction is kept, for four steps at a time; when that wraps
// around, the step has moved on by one more pixel. Weights are in units of 2⁻³².

import { Row } from "../../rows/row";
import { Ray } from "./ray";
import { BORDER, openEntries } from "./ray-entries";
import { Rays } from "./rays";

const PIXEL: f64 = 4294967296;

/** Zeroes the weights of one step that lie outside the image. Returns whether there were any. */
function trim(size: u32, step: i32, position: i64): bool {
  const pixel = <u32>(position >> 32);
  const at = Row.weights + ((step >> 2) << 5) + ((step & 3) << 2);
  const isOver = Ray.first + step >= Ray.end;
  if (isOver || pixel >= size) store<f32>(at, 0);
  if (isOver || pixel + 1 >= size) store<f32>(at, 0, 16);
  return isOver || pixel >= size - 1;
}

export function traceLanes(source: Rays): void {
  const steps = openEntries();
  Row.scale = Ray.length / PIXEL;
  if (steps === 0) return;

  const major = 4 * (Ray.isSteep ? source.pitch : 1);
  const minor = 4 * (Ray.isSteep ? 1 : source.pitch);
  const advance = <i64>nearest(Ray.slope * PIXEL);
  const start = <i64>nearest((Ray.start + Ray.slope * <f64>Ray.first) * PIXEL);

  // Everything starts four steps early. The phase is the fraction less a half, so it compares as signed.
  const low = i64x2(start - 4 * advance, start - 3 * advance);
  const high = i64x2.add(low, i64x2.splat(2 * advance));
  const across = i32x4.splat(minor);
  const lines = i32x4.mul(i32x4.add(i32x4.splat(Ray.first), i32x4(-4, -3, -2, -1)), i32x4.splat(major));
  const corner = i32x4.splat(4 * BORDER * (source.pitch + 1));
  let near = i32x4.add(i32x4.add(corner, lines), i32x4.mul(v128.shuffle<i32>(low, high, 1, 3, 5, 7), across));
  let phase = v128.xor(v128.shuffle<i32>(low, high, 0, 2, 4, 6), i32x4.splat(i32.MIN_VALUE));
  const phaseAdvance = i32x4.splat(<i32>(4 * advance));
  const nearAdvance = i32x4.splat(4 * major + <i32>((4 * advance) >> 32) * minor);
  const half = f32x4.splat(<f32>(PIXEL / 2));

  const bytes = Row.bytes;
  const stop = Row.indices;
  let weights = Row.weights;
  do {
    const next = i32x4.add(phase, phaseAdvance);
    near = i32x4.add(near, i32x4.add(nearAdvance, v128.and(i32x4.gt_s(phase, next), across)));
    phase = next;
    const part = f32x4.convert_i32x4_s(next);
    v128.store(weights, f32x4.sub(half, part));
    v128.store(weights, f32x4.add(half, part), 16);
    v128.store(weights + bytes, near);
    v128.store(weights + bytes, i32x4.add(near, across), 16);
    weights += 32;
  } while (weights < stop);

  // Only steps at either end of the ray can reach into the border.
  let first = 0;
  while (first < steps && trim(source.size, first, start + first * advance)) first++;
  for (let last = steps - 1; last > first && trim(source.size, last, start + last * advance); ) last--;
}

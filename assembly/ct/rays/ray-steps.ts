// The quick way through a ray (ray.ts) for f32 problems in lanes, in the layout of ray-entries.ts. A step lies a
// fraction f of the way from one pixel x₀ to the next, x₁:
//
//   ⟨a, x⟩ = length · Σ (x₀ + f·(x₁ − x₀))
//
// The scratch gets the fractions of four steps, in units of 2⁻³², then the addresses of their x₀, and so on.
// There are no weights to mask, so the border pixels on the ray are set to 0 first. The update leaves them
// with any finite value.

import { Both, Floor, V } from "../../simd";
import { Thread } from "../../thread";
import { Ray } from "./ray";
import { BORDER } from "./ray-entries";
import { Rays } from "./rays";

const PIXEL: f64 = 4294967296;

class Steps {
  static end: usize = 0;
  /** Bytes from x₀ to x₁. */
  static apart: usize = 0;
  static length: f64 = 0;

  @inline static update<B>(
    near: usize,
    apart: usize,
    f: v128,
    whole: v128,
    c: v128,
    min: v128,
    max: v128,
  ): void {
    const share = f32x4.mul(c, f);
    v128.store(near, V.bound<B>(f32x4.add(v128.load(near), f32x4.sub(whole, share)), min, max));
    v128.store(near + apart, V.bound<B>(f32x4.add(v128.load(near + apart), share), min, max));
  }

  /** Zeroes those of a step's two pixels that lie outside the image. Returns whether there were any. */
  @inline static clear(size: u32, line: usize, apart: i32, step: u32, position: i64): bool {
    const pixel = <u32>(position >> 32);
    const near = line + pixel * apart;
    if (step >= size || pixel >= size) v128.store(near, V.zero());
    if (step >= size || pixel + 1 >= size) v128.store(near + apart, V.zero());
    return step >= size || pixel >= size - 1;
  }
}

export function traceSteps(source: Rays, x: usize): v128 {
  const first = Ray.first;
  const end = first + ((Ray.end - first + 3) & ~3);
  const stop = Thread.scratch + <usize>(end - first) * 8;
  Steps.end = stop;
  if (end === first) return V.zero();

  const major = 16 * (Ray.isSteep ? source.pitch : 1);
  const apart = 16 * (Ray.isSteep ? 1 : source.pitch);
  const corner = <i32>x + 16 * BORDER * (source.pitch + 1);
  const advance = <i64>nearest(Ray.slope * PIXEL);
  let position = <i64>nearest((Ray.start + Ray.slope * <f64>first) * PIXEL);
  Steps.apart = apart;
  Steps.length = Ray.length;

  let step = first;
  while (
    step < end &&
    Steps.clear(source.size, corner + step * major, apart, step, position + (step - first) * advance)
  )
    step++;
  let last = end - 1;
  while (
    last > step &&
    Steps.clear(source.size, corner + last * major, apart, last, position + (last - first) * advance)
  )
    last--;

  // The phase is the fraction less a half, so it converts as signed. It starts four steps early.
  const behind = i32x4.mul(i32x4.splat(<i32>advance), i32x4(-4, -3, -2, -1));
  let phase = i32x4.add(i32x4.splat(<i32>position ^ i32.MIN_VALUE), behind);
  const phaseAdvance = i32x4.splat(<i32>(4 * advance));
  const half = f32x4.splat(<f32>(PIXEL / 2));
  let line = corner + first * major;
  let at = Thread.scratch;
  let nears = V.zero();
  let rises = V.zero();
  do {
    phase = i32x4.add(phase, phaseAdvance);
    const f = f32x4.add(f32x4.convert_i32x4_s(phase), half);
    v128.store(at, f);
    const a0 = line + <i32>(position >> 32) * apart;
    store<i32>(at, a0, 16);
    const x0 = v128.load(a0);
    const r0 = f32x4.mul(v128.shuffle<f32>(f, f, 0, 0, 0, 0), f32x4.sub(v128.load(a0 + apart), x0));
    position += advance;
    line += major;
    const a1 = line + <i32>(position >> 32) * apart;
    store<i32>(at, a1, 20);
    const x1 = v128.load(a1);
    const r1 = f32x4.mul(v128.shuffle<f32>(f, f, 1, 1, 1, 1), f32x4.sub(v128.load(a1 + apart), x1));
    position += advance;
    line += major;
    const a2 = line + <i32>(position >> 32) * apart;
    store<i32>(at, a2, 24);
    const x2 = v128.load(a2);
    const r2 = f32x4.mul(v128.shuffle<f32>(f, f, 2, 2, 2, 2), f32x4.sub(v128.load(a2 + apart), x2));
    position += advance;
    line += major;
    const a3 = line + <i32>(position >> 32) * apart;
    store<i32>(at, a3, 28);
    const x3 = v128.load(a3);
    const r3 = f32x4.mul(v128.shuffle<f32>(f, f, 3, 3, 3, 3), f32x4.sub(v128.load(a3 + apart), x3));
    position += advance;
    line += major;
    nears = f32x4.add(nears, f32x4.add(f32x4.add(x0, x1), f32x4.add(x2, x3)));
    rises = f32x4.add(rises, f32x4.add(f32x4.add(r0, r1), f32x4.add(r2, r3)));
    at += 32;
  } while (at < stop);
  return f32x4.mul(V.addProduct(nears, rises, V.splat(1 / PIXEL)), V.splat(Ray.length));
}

function addEach<B>(whole: v128, min: v128, max: v128): void {
  const c = f32x4.mul(whole, V.splat(1 / PIXEL));
  const apart = Steps.apart;
  const end = Steps.end;
  let at = Thread.scratch;
  do {
    Steps.update<B>(load<usize>(at, 16), apart, v128.load32_splat(at), whole, c, min, max);
    Steps.update<B>(load<usize>(at, 20), apart, v128.load32_splat(at, 4), whole, c, min, max);
    Steps.update<B>(load<usize>(at, 24), apart, v128.load32_splat(at, 8), whole, c, min, max);
    Steps.update<B>(load<usize>(at, 28), apart, v128.load32_splat(at, 12), whole, c, min, max);
    at += 32;
  } while (at < end);
}

/** x ← clamp(x + c·a) for the ray and the x just traced. */
export function addSteps(coefficients: v128, min: v128, max: v128): void {
  if (Steps.end === Thread.scratch) return;
  const c = f32x4.mul(coefficients, V.splat(Steps.length));
  if (V.isInfinite(max)) addEach<Floor>(c, min, max);
  else addEach<Both>(c, min, max);
}

// Vector arithmetic in the build's precision. The optimizer inlines all of it.
//
// Hot loops test at their end, and use every invariant before that test: V8 sinks anything else into the loop.

/** Bytes of one number, and numbers in one vector. */
export const BYTES: usize = sizeof<real>();
export const WIDTH: usize = 16 / sizeof<real>();

/** For `V.bound`: no bound, only a lower one, or both. Each gives a loop of its own. */
export type Floor = u8;
export type Both = u16;
export type Unbounded = u32;

export class V {
  @inline static splat(value: f64): v128 {
    return v128.splat<real>(<real>value);
  }
  @inline static zero(): v128 {
    return i32x4.splat(0);
  }
  @inline static add(a: v128, b: v128): v128 {
    return v128.add<real>(a, b);
  }
  @inline static sub(a: v128, b: v128): v128 {
    return v128.sub<real>(a, b);
  }
  @inline static mul(a: v128, b: v128): v128 {
    return v128.mul<real>(a, b);
  }
  @inline static div(a: v128, b: v128): v128 {
    return v128.div<real>(a, b);
  }
  /** a + b·c */
  @inline static addProduct(a: v128, b: v128, c: v128): v128 {
    return v128.add<real>(a, v128.mul<real>(b, c));
  }
  /** One instruction a side, and a NaN stays a NaN. */
  @inline static clamp(a: v128, min: v128, max: v128): v128 {
    return v128.pmin<real>(v128.pmax<real>(a, min), max);
  }
  @inline static bound<B>(a: v128, min: v128, max: v128): v128 {
    if (sizeof<B>() === sizeof<Unbounded>()) return a;
    return sizeof<B>() === sizeof<Floor>() ? v128.pmax<real>(a, min) : V.clamp(a, min, max);
  }
  @inline static isInfinite(max: v128): bool {
    return v128.extract_lane<real>(max, 0) === <real>Infinity;
  }
  /** Whole numbers below 2²², as an i32 at the start of each lane. An addition costs less than a conversion. */
  @inline static whole(a: v128): v128 {
    const shift = V.splat(BYTES === 4 ? 12582912 : 6755399441055744);
    return i32x4.sub(V.add(a, shift), shift);
  }
  /** 0, 1, 2, … */
  @inline static lanes(): v128 {
    return BYTES === 4 ? f32x4(0, 1, 2, 3) : f64x2(0, 1);
  }
  @inline static largest(a: v128): f64 {
    const pairs = BYTES === 4 ? f32x4.pmax(a, v128.shuffle<f32>(a, a, 2, 3, 2, 3)) : a;
    return <f64>max(v128.extract_lane<real>(pairs, 0), v128.extract_lane<real>(pairs, 1));
  }
  /** Copies a square of one vector a row, with its rows as columns. Pitches are in bytes. */
  @inline static transpose(target: usize, targetPitch: i32, source: usize, sourcePitch: i32): void {
    const r0 = v128.load(source);
    const r1 = v128.load(source + sourcePitch);
    if (BYTES === 8) {
      v128.store(target, v128.shuffle<f64>(r0, r1, 0, 2));
      v128.store(target + targetPitch, v128.shuffle<f64>(r0, r1, 1, 3));
      return;
    }
    const r2 = v128.load(source + 2 * sourcePitch);
    const r3 = v128.load(source + 3 * sourcePitch);
    V.storeColumns(target, <usize>targetPitch, r0, r1, r2, r3);
  }
  /** Stores four rows of f32 as columns. */
  @inline static storeColumns(at: usize, pitch: usize, r0: v128, r1: v128, r2: v128, r3: v128): void {
    const low01 = v128.shuffle<f32>(r0, r1, 0, 4, 1, 5);
    const low23 = v128.shuffle<f32>(r2, r3, 0, 4, 1, 5);
    const high01 = v128.shuffle<f32>(r0, r1, 2, 6, 3, 7);
    const high23 = v128.shuffle<f32>(r2, r3, 2, 6, 3, 7);
    v128.store(at, v128.shuffle<f64>(low01, low23, 0, 2));
    v128.store(at + pitch, v128.shuffle<f64>(low01, low23, 1, 3));
    v128.store(at + 2 * pitch, v128.shuffle<f64>(high01, high23, 0, 2));
    v128.store(at + 3 * pitch, v128.shuffle<f64>(high01, high23, 1, 3));
  }
  /** The sum of the lanes. */
  @inline static total(a: v128): f64 {
    if (BYTES === 8) return f64x2.extract_lane(a, 0) + f64x2.extract_lane(a, 1);
    const pairs = f32x4.add(a, v128.shuffle<f32>(a, a, 2, 3, 2, 3));
    return <f64>(f32x4.extract_lane(pairs, 0) + f32x4.extract_lane(pairs, 1));
  }
  /** Adds the products a·b to two f64 lanes, so that long f32 sums neither drift nor overflow. */
  @inline static widenProduct(sum: v128, a: v128, b: v128): v128 {
    if (BYTES === 8) return f64x2.add(sum, f64x2.mul(a, b));
    const low = f64x2.mul(f64x2.promote_low_f32x4(a), f64x2.promote_low_f32x4(b));
    const high = f64x2.mul(
      f64x2.promote_low_f32x4(v128.shuffle<f32>(a, a, 2, 3, 2, 3)),
      f64x2.promote_low_f32x4(v128.shuffle<f32>(b, b, 2, 3, 2, 3)),
    );
    return f64x2.add(sum, f64x2.add(low, high));
  }
  /** The total of a sum kept by `widenProduct`. */
  @inline static wideTotal(sum: v128): f64 {
    return f64x2.extract_lane(sum, 0) + f64x2.extract_lane(sum, 1);
  }
}

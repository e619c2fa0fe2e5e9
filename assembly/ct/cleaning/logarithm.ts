// Line integrals ln I₀ − ln I from intensities, in f64 in both builds.
//
// With I = 2^k m and √½ ≤ m < √2, ln I = k ln 2 + 2 artanh s, where s = (m − 1)/(m + 1). As |s| < 0.172, ten terms of the
// series of artanh leave less than a rounding error.

import { Thread } from "../../thread";

/** The bits of about √½; of 2⁵², whose last place is 1; and of 1. */
const ROOT_HALF: i64 = 0x3fe6a09e00000000;
const UNIT_PLACE: i64 = 0x4330000000000000;
const ONE: i64 = 0x3ff0000000000000;
const FRACTION: i64 = 0x000fffffffffffff;
const TERMS = 10;

/** Its constants are read from a table, since engines build each constant vector anew in every turn of a loop. */
class Logarithm {
  static writeTable(table: usize): void {
    for (let term = 0; term < TERMS; term++) store<f64>(table + 8 * term, 2.0 / (2 * term + 1));
    store<i64>(table, ONE - ROOT_HALF, 8 * TERMS);
    store<i64>(table, UNIT_PLACE, 8 * (TERMS + 1));
    store<f64>(table, reinterpret<f64>(UNIT_PLACE) + 1023, 8 * (TERMS + 2));
    store<i64>(table, FRACTION, 8 * (TERMS + 3));
    store<i64>(table, ROOT_HALF, 8 * (TERMS + 4));
    store<i64>(table, ONE, 8 * (TERMS + 5));
    store<f64>(table, Math.LN2, 8 * (TERMS + 6));
  }

  /** Two terms of the series, from the coefficients at `at`. */
  @inline static pair(at: usize, z: v128): v128 {
    return f64x2.add(v128.load64_splat(at), f64x2.mul(v128.load64_splat(at, 8), z));
  }

  /** For positive, finite and normal numbers. */
  @inline static of(x: v128, table: usize): v128 {
    const shifted = i64x2.add(x, v128.load64_splat(table, 8 * TERMS));
    const exponent = v128.or(i64x2.shr_u(shifted, 52), v128.load64_splat(table, 8 * (TERMS + 1)));
    const k = f64x2.sub(exponent, v128.load64_splat(table, 8 * (TERMS + 2)));
    const fraction = v128.and(shifted, v128.load64_splat(table, 8 * (TERMS + 3)));
    const m = i64x2.add(fraction, v128.load64_splat(table, 8 * (TERMS + 4)));
    const one = v128.load64_splat(table, 8 * (TERMS + 5));
    const s = f64x2.div(f64x2.sub(m, one), f64x2.add(m, one));
    const z = f64x2.mul(s, s);
    const z2 = f64x2.mul(z, z);
    const z4 = f64x2.mul(z2, z2);
    const low = f64x2.add(Logarithm.pair(table, z), f64x2.mul(z2, Logarithm.pair(table + 16, z)));
    const middle = f64x2.add(Logarithm.pair(table + 32, z), f64x2.mul(z2, Logarithm.pair(table + 48, z)));
    const high = f64x2.add(middle, f64x2.mul(z4, Logarithm.pair(table + 64, z)));
    const series = f64x2.add(low, f64x2.mul(z4, high));
    return f64x2.add(f64x2.mul(k, v128.load64_splat(table, 8 * (TERMS + 6))), f64x2.mul(s, series));
  }
}

/**
 * values ← ln(level / values), or NaN where a value is not finite, or not above `darkest`. It may read one past `to`.
 * @kernel
 */
export function takeLogarithms(
  from: usize,
  to: usize,
  _out: usize,
  values: Doubles,
  level: f64,
  darkest: f64,
): void {
  const table = Thread.scratch;
  Logarithm.writeTable(table);
  const top = Logarithm.of(f64x2.splat(level), table);
  const least = f64x2.splat(darkest);
  const masked = f64x2.splat(NaN);
  const end = values + to * 8;
  const after = load<f64>(end);
  for (let at = values + from * 8; at < end; at += 16) {
    const value = v128.load(at);
    // value − value is NaN for what is not finite.
    const isLit = f64x2.gt(f64x2.add(value, f64x2.sub(value, value)), least);
    v128.store(at, v128.bitselect(f64x2.sub(top, Logarithm.of(value, table)), masked, isLit));
  }
  store<f64>(end, after);
}

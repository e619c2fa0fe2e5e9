// Line integrals ln(I₀ / I) from intensities, in f64 in both builds.
//
// With x = 2^k (1 + f), 1 + f between about √½ and √2, and s = f / (2 + f): ln x = k ln 2 + f − c, where
//
//   c = f² (½ − f/3)            for |f| < 2⁻²⁰
//   c = f²/2 − s (f²/2 + R)     near both ends of f's range
//   c = s (f − R)               elsewhere
//
// and R is a polynomial in s² that approximates 2 artanh(s)/s − 2. These are the formulas and coefficients of fdlibm,
// which Math.log uses. Saved runs hold a digest of the line integrals, so the rounding has to be the same too.

import { Thread } from "../../thread";

/** The bits of about √½; of 2⁵², whose last place is 1; and of 1. */
const ROOT_HALF: i64 = 0x3fe6a09c00000000;
const UNIT_PLACE: i64 = 0x4330000000000000;
const ONE: i64 = 0x3ff0000000000000;

/** Read from the scratch, since engines build each constant vector anew in every turn of a loop. */
@unmanaged
class Constants {
  toExponent!: v128;
  unitPlace!: v128;
  bias!: v128;
  fraction!: v128;
  rootHalf!: v128;
  one!: v128;
  two!: v128;
  half!: v128;
  third!: v128;
  /** ln 2 in two parts. The first times k is exact. */
  ln2High!: v128;
  ln2Low!: v128;
  /** The bounds on f between the three formulas. */
  tiny!: v128;
  lowEnd!: v128;
  highEnd!: v128;
  r1!: v128;
  r2!: v128;
  r3!: v128;
  r4!: v128;
  r5!: v128;
  r6!: v128;
  r7!: v128;
}

function writeConstants(c: Constants): void {
  c.toExponent = i64x2.splat(ONE - ROOT_HALF);
  c.unitPlace = i64x2.splat(UNIT_PLACE);
  c.bias = f64x2.splat(reinterpret<f64>(UNIT_PLACE) + 1023);
  c.fraction = i64x2.splat(0x000fffffffffffff);
  c.rootHalf = i64x2.splat(ROOT_HALF);
  c.one = f64x2.splat(1);
  c.two = f64x2.splat(2);
  c.half = f64x2.splat(0.5);
  c.third = f64x2.splat(1.0 / 3);
  c.ln2High = f64x2.splat(0.6931471803691238);
  c.ln2Low = f64x2.splat(1.9082149292705877e-10);
  c.tiny = f64x2.splat(1.0 / 1048576);
  c.lowEnd = f64x2.splat(reinterpret<f64>(0x3fe6b85200000000) - 1);
  c.highEnd = f64x2.splat(reinterpret<f64>(0x3ff6147a00000000) - 1);
  c.r1 = f64x2.splat(0.6666666666666735);
  c.r2 = f64x2.splat(0.3999999999940942);
  c.r3 = f64x2.splat(0.2857142874366239);
  c.r4 = f64x2.splat(0.22222198432149784);
  c.r5 = f64x2.splat(0.1818357216161805);
  c.r6 = f64x2.splat(0.15313837699209373);
  c.r7 = f64x2.splat(0.14798198605116586);
}

class Logarithm {
  /** a + b·c */
  @inline static addProduct(a: v128, b: v128, c: v128): v128 {
    return f64x2.add(a, f64x2.mul(b, c));
  }

  @inline static polynomial(z: v128, c: Constants): v128 {
    const w = f64x2.mul(z, z);
    const odd = Logarithm.addProduct(
      c.r1,
      w,
      Logarithm.addProduct(c.r3, w, Logarithm.addProduct(c.r5, w, c.r7)),
    );
    const even = Logarithm.addProduct(c.r2, w, Logarithm.addProduct(c.r4, w, c.r6));
    return Logarithm.addProduct(f64x2.mul(z, odd), w, even);
  }

  /** For positive, finite and normal numbers. */
  @inline static of(x: v128, c: Constants): v128 {
    const shifted = i64x2.add(x, c.toExponent);
    const k = f64x2.sub(v128.or(i64x2.shr_u(shifted, 52), c.unitPlace), c.bias);
    const f = f64x2.sub(i64x2.add(v128.and(shifted, c.fraction), c.rootHalf), c.one);
    const s = f64x2.div(f, f64x2.add(c.two, f));
    const r = Logarithm.polynomial(f64x2.mul(s, s), c);
    const low = f64x2.mul(k, c.ln2Low);
    const square = f64x2.mul(f, f);
    const halfSquare = f64x2.mul(c.half, square);
    const isTiny = v128.and(f64x2.lt(f, c.tiny), f64x2.ge(f, f64x2.neg(c.tiny)));
    const isAtEnd = v128.or(f64x2.lt(f, c.lowEnd), f64x2.ge(f, c.highEnd));
    const nearZero = f64x2.mul(square, f64x2.sub(c.half, f64x2.mul(c.third, f)));
    const inside = f64x2.sub(v128.bitselect(nearZero, f64x2.mul(s, f64x2.sub(f, r)), isTiny), low);
    const atEnd = f64x2.sub(halfSquare, Logarithm.addProduct(low, s, f64x2.add(halfSquare, r)));
    return f64x2.sub(f64x2.mul(k, c.ln2High), f64x2.sub(v128.bitselect(atEnd, inside, isAtEnd), f));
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
  const constants = changetype<Constants>(Thread.scratch);
  writeConstants(constants);
  const top = f64x2.splat(level);
  const least = f64x2.splat(darkest);
  const masked = f64x2.splat(NaN);
  const end = values + to * 8;
  const after = load<f64>(end);
  for (let at = values + from * 8; at < end; at += 16) {
    const value = v128.load(at);
    // value − value is NaN for what is not finite.
    const isLit = f64x2.gt(f64x2.add(value, f64x2.sub(value, value)), least);
    v128.store(at, v128.bitselect(Logarithm.of(f64x2.div(top, value), constants), masked, isLit));
  }
  store<f64>(end, after);
}

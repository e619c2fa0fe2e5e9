// All rays of one parallel view through one patch (patch.ts), at a few operations a pixel.
//
// Ray i crosses line k at P_i + slope·k. Split both into whole and fraction: P_i = J + ψ and slope·k = n + φ.
// With the line shifted by n, so that y[q] = x[k, q + n], the ray's interpolation there is
//
//   (1 − ψ)·y[J] + ψ·y[J + 1] + φ·(y[J + 1] − y[J]) + max(0, φ + ψ − 1)·(y[J] − 2·y[J + 1] + y[J + 2])
//
// Summed over the lines, that needs only S = Σ y and T = Σ φ·y: over all lines for the first three terms, and over
// those with φ ≥ 1 − ψ for the last. So the lines are added up in the order of φ, and each ray reads S and T once
// on the way and once at the end. Moving x is the transpose: each line gains S + φ·T.
//
// Positions are 12.52 fixed point. The scratch holds S, T and one number a ray. Those pass between
// threads, and copying them whole lets many cache lines travel at once.

import { Both, Floor, V } from "../../simd";
import { Thread } from "../../thread";
import { aimRay, Ray, raySpacing } from "../rays/ray";
import { clipLine, copyLine, orient, Patch, Plan, SIZE } from "./patch";

const ONE: i64 = 1 << 52;
const FRACTION: i64 = ONE - 1;

class Shear {
  static lines: i32 = 0;
  /** Pixels in a line. */
  static length: i32 = 0;
  static slope: i64 = 0;
  /** The position of the patch's first ray, and the distance to the next. */
  static start: i64 = 0;
  static spacing: i64 = 0;
  /** The addresses of S[0] and of the two orders, and the bytes from S to T. */
  static sums: usize = 0;
  static lineOrder: usize = 0;
  static rayOrder: usize = 0;
  static apart: usize = 0;

  @inline static fraction(position: i64): real {
    return <real>(position & FRACTION) * <real>(1 / <f64>ONE);
  }
  @inline static line(rank: i32): i32 {
    return load<i32>(Shear.lineOrder + (rank << 2));
  }
  @inline static ray(rank: i32): i32 {
    return load<i32>(Shear.rayOrder + (rank << 2));
  }
  @inline static position(ray: i32): i64 {
    return Shear.start + <i64>ray * Shear.spacing;
  }
  /** The address of S[J]. */
  @inline static sumAt(position: i64): usize {
    return Shear.sums + <i32>(position >> 52) * SIZE;
  }
  /** The address in S that a line's first pixel goes with. */
  @inline static sumFor(shift: i64): usize {
    return Shear.sums - <i32>(shift >> 52) * SIZE;
  }
  @inline static bend(at: usize): real {
    return load<real>(at) - 2 * load<real>(at, SIZE) + load<real>(at, 2 * SIZE);
  }
  @inline static add(at: usize, value: real): void {
    store<real>(at, load<real>(at) + value);
  }
  @inline static addBend(at: usize, value: real): void {
    Shear.add(at, value);
    Shear.add(at + SIZE, -2 * value);
    Shear.add(at + 2 * SIZE, value);
  }
}

/**
 * Lists 0 … count − 1 by the fraction of start + i·step, for an odd step. By the three-distance theorem, each is
 * followed by i + a, i − b or i + a − b, where a·step has the least fraction and b·step the greatest.
 */
function sortByFraction(order: usize, count: i32, start: i64, step: i64): void {
  let least = start & FRACTION;
  let lowest = ONE;
  let highest: i64 = -1;
  let i = 0;
  let a = 0;
  let b = 0;
  for (let k = 1, offset = step; k < count; k++, offset += step) {
    const own = offset & FRACTION;
    const shifted = (start + offset) & FRACTION;
    a = select(k, a, own < lowest);
    b = select(k, b, own > highest);
    i = select(k, i, shifted < least);
    lowest = min(lowest, own);
    highest = max(highest, own);
    least = min(least, shifted);
  }
  for (let rank = 0; rank < count; rank++) {
    store<i32>(order + (rank << 2), i);
    i += (a & ((i - b) >> 31)) - (b & ((count - 1 - i - a) >> 31));
  }
}

/** Turns the patch so that the view's rays cross its lines, finds those rays, and clears S and T. */
function aim(plan: Plan, patch: Patch, view: i32): void {
  const source = plan.source;
  aimRay(source, view * source.detectors);
  const isSteep = Ray.isSteep;
  orient(plan, patch, !isSteep);
  Shear.lines = patch.lines;
  Shear.length = patch.length;
  const spacing = raySpacing(source, view);
  const start =
    Ray.start + Ray.slope * <f64>(isSteep ? patch.top : patch.left) - <f64>(isSteep ? patch.left : patch.top);
  const rise = Ray.slope * <f64>(Shear.lines - 1);
  const low = (-1 - max(0, rise) - start) / spacing;
  const high = (<f64>Shear.length - min(0, rise) - start) / spacing;
  const rays = <f64>source.detectors;
  patch.from = <i32>min(rays, max(0, ceil(min(low, high))));
  patch.to = <i32>min(rays, max(<f64>patch.from, floor(max(low, high)) + 1));

  Shear.slope = <i64>nearest(Ray.slope * <f64>ONE) | 1;
  Shear.spacing = <i64>nearest(spacing * <f64>ONE) | 1;
  Shear.start = <i64>nearest((start + spacing * <f64>patch.from) * <f64>ONE);
  Shear.apart = (3 * plan.side + 32) * SIZE;
  Shear.sums = Thread.scratch + (plan.side + 16) * SIZE;
  Shear.lineOrder = patch.list(plan);
  Shear.rayOrder = Shear.lineOrder + (plan.side << 2);
  for (let at = Thread.scratch; at < Thread.scratch + 2 * Shear.apart; at += 16) v128.store(at, V.zero());
}

function sumLine(line: usize, shift: i64): void {
  const phi = V.splat(<f64>Shear.fraction(shift));
  const end = line + Shear.length * SIZE;
  let at = line;
  let s = Shear.sumFor(shift);
  let t = s + Shear.apart;
  do {
    const x0 = v128.load(at);
    v128.store(s, V.add(v128.load(s), x0));
    v128.store(t, V.addProduct(v128.load(t), phi, x0));
    const x1 = v128.load(at, 16);
    v128.store(s, V.add(v128.load(s, 16), x1), 16);
    v128.store(t, V.addProduct(v128.load(t, 16), phi, x1), 16);
    const x2 = v128.load(at, 32);
    v128.store(s, V.add(v128.load(s, 32), x2), 32);
    v128.store(t, V.addProduct(v128.load(t, 32), phi, x2), 32);
    const x3 = v128.load(at, 48);
    v128.store(s, V.add(v128.load(s, 48), x3), 48);
    v128.store(t, V.addProduct(v128.load(t, 48), phi, x3), 48);
    at += 64;
    s += 64;
    t += 64;
  } while (at < end);
}

/** Leaves in the patch its share of each ray's product with x, for steps of length 1. */
export function projectParallel(plan: Plan, patch: Patch, view: i32): void {
  aim(plan, patch, view);
  const rays = patch.to - patch.from;
  sortByFraction(Shear.lineOrder, Shear.lines, 0, Shear.slope);
  sortByFraction(Shear.rayOrder, rays, Shear.start, Shear.spacing);
  if (rays === 0) return;
  const pixels = patch.pixels(plan);
  const shares = Thread.scratch + 2 * Shear.apart;
  const apart = Shear.apart;
  let rank = 0;
  for (let left = Shear.lines; left >= 0; left--) {
    const line = left > 0 ? Shear.line(left - 1) : 0;
    const shift = <i64>line * Shear.slope;
    for (; rank < rays; rank++) {
      const ray = Shear.ray(rank);
      const position = Shear.position(ray);
      if ((position & FRACTION) + (shift & FRACTION) >= ONE) break;
      const s = Shear.sumAt(position);
      store<real>(
        shares + ray * SIZE,
        Shear.bend(s + apart) - (1 - Shear.fraction(position)) * Shear.bend(s),
      );
    }
    if (left > 0) sumLine(pixels + line * plan.pitch, shift);
  }
  for (let ray = 0, position = Shear.start; ray < rays; ray++, position += Shear.spacing) {
    const s = Shear.sumAt(position);
    const near = load<real>(s);
    const rise = load<real>(s + apart, SIZE) - load<real>(s + apart);
    Shear.add(shares + ray * SIZE, near + Shear.fraction(position) * (load<real>(s, SIZE) - near) + rise);
  }
  copyLine(patch.shares + patch.from * SIZE, shares, rays * SIZE);
}

function moveLine<B>(line: usize, shift: i64, min: v128, max: v128): void {
  const phi = V.splat(<f64>Shear.fraction(shift));
  const end = line + Shear.length * SIZE;
  let at = line;
  let s = Shear.sumFor(shift);
  let t = s + Shear.apart;
  do {
    const move0 = V.addProduct(v128.load(s), phi, v128.load(t));
    v128.store(at, V.bound<B>(V.add(v128.load(at), move0), min, max));
    const move1 = V.addProduct(v128.load(s, 16), phi, v128.load(t, 16));
    v128.store(at, V.bound<B>(V.add(v128.load(at, 16), move1), min, max), 16);
    const move2 = V.addProduct(v128.load(s, 32), phi, v128.load(t, 32));
    v128.store(at, V.bound<B>(V.add(v128.load(at, 32), move2), min, max), 32);
    const move3 = V.addProduct(v128.load(s, 48), phi, v128.load(t, 48));
    v128.store(at, V.bound<B>(V.add(v128.load(at, 48), move3), min, max), 48);
    at += 64;
    s += 64;
    t += 64;
  } while (at < end);
  for (let beyond = end; beyond < at; beyond += SIZE) store<real>(beyond, 0);
}

/** x ← clamp(x + Σ c_i a_i) for the view just projected. The plan's moves are the c_i times the length of a step. */
export function moveParallel(plan: Plan, patch: Patch, view: i32): void {
  aim(plan, patch, view);
  const rays = patch.to - patch.from;
  const pixels = patch.pixels(plan);
  const moves = Thread.scratch + 2 * Shear.apart;
  copyLine(moves, plan.moves + (plan.band + patch.from) * SIZE, rays * SIZE);
  const apart = Shear.apart;
  for (let ray = 0, position = Shear.start; ray < rays; ray++, position += Shear.spacing) {
    const s = Shear.sumAt(position);
    const c = load<real>(moves + ray * SIZE);
    const far = c * Shear.fraction(position);
    Shear.add(s, c - far);
    Shear.add(s + SIZE, far);
    Shear.add(s + apart, -c);
    Shear.add(s + apart + SIZE, c);
  }
  const min = V.splat(plan.pass.min);
  const max = V.splat(plan.pass.max);
  let left = rays;
  for (let rank = 0; rank < Shear.lines; rank++) {
    const line = Shear.line(rank);
    const shift = <i64>line * Shear.slope;
    for (; left > 0; left--) {
      const ray = Shear.ray(left - 1);
      const position = Shear.position(ray);
      if ((position & FRACTION) + (shift & FRACTION) < ONE) break;
      const c = load<real>(moves + ray * SIZE);
      Shear.addBend(Shear.sumAt(position), c * (Shear.fraction(position) - 1));
      Shear.addBend(Shear.sumAt(position) + apart, c);
    }
    if (V.isInfinite(max)) moveLine<Floor>(pixels + line * plan.pitch, shift, min, max);
    else moveLine<Both>(pixels + line * plan.pitch, shift, min, max);
    if (plan.planes > 1) clipLine(plan, pixels + line * plan.pitch, Shear.length);
  }
}

// What one row does to one problem: the coefficient c of the move x ← x + c·a.

import { BYTES } from "../simd";
import { dualStep } from "./dual";
import { ARM, ART3, interiorMove } from "./interior";
import { Source } from "./row";

/** One pass over a list of rows. Written by src/engine/pass.ts, field for field. */
@unmanaged
export class Pass {
  sourceAddress!: usize;
  /** Row numbers, u32. */
  list!: usize;
  /** The products are taken with x, and the moves are added to `target`: x itself, or a block's sum. */
  x!: usize;
  target!: usize;
  rule!: u32;
  /** Problems in the lanes of x. */
  problems!: u32;
  /** A factor on each row's move, f64; or 0 for none. */
  rowWeights!: usize;
  /** One f64 a row and problem that a rule may keep. */
  rowState!: usize;
  /** Bounds on each unknown, in the layout of x; or 0, and then `min` and `max` hold for all. */
  boxLower!: usize;
  boxUpper!: usize;
  relaxation!: f64;
  /** Added to every ‖a‖². */
  damping!: f64;
  min!: f64;
  max!: f64;
  // There follow the addresses of l and u for each problem.

  @inline get source(): Source {
    return changetype<Source>(this.sourceAddress);
  }
  @inline lower(problem: usize, row: usize): f64 {
    return <f64>(
      load<real>(load<usize>(changetype<usize>(this) + problem * 8, offsetof<Pass>()) + row * BYTES)
    );
  }
  @inline upper(problem: usize, row: usize): f64 {
    return <f64>(
      load<real>(load<usize>(changetype<usize>(this) + problem * 8, offsetof<Pass>() + 4) + row * BYTES)
    );
  }
}

/** c = λ w ρ / (‖a‖² + damping) */
export const PROJECT: u32 = 0;
/** c = λ w ρ: with w = M_ii and another target, the pass adds λ Aᵀ M ρ to it. */
export const ACCUMULATE: u32 = 1;
/** Hildreth's rule, in dual.ts. */
const DUAL: u32 = 4;

/** ρ = clamp(⟨a, x⟩, l, u) − ⟨a, x⟩ */
export function violation(product: f64, lower: f64, upper: f64): f64 {
  // In vectors, because V8 makes a branch of a scalar choice, and the sign of ρ is a toss-up.
  const above = f64x2.pmax(f64x2.splat(product), f64x2.splat(lower));
  return f64x2.extract_lane(f64x2.pmin(above, f64x2.splat(upper)), 0) - product;
}

/** Adds ρ² to out[problem], and raises out[4 + problem] to |ρ|. */
export function recordViolation(out: usize, pass: Pass, problem: usize, row: usize, value: f64): void {
  const rho = violation(value, pass.lower(problem, row), pass.upper(problem, row));
  const slot = out + (problem << 3);
  store<f64>(slot, load<f64>(slot) + rho * rho);
  store<f64>(slot, max(load<f64>(slot, 32), abs(rho)), 32);
}

/**
 * Returns c. Adds ρ² to out[problem], and to out[4 + problem] the progress: for a move of x, the least fall
 * in the squared distance to any point of the slab, 2cρ − c²‖a‖²; for a block's sum, cρ.
 */
export function step(pass: Pass, problem: usize, row: usize, product: f64, out: usize): f64 {
  const rho = violation(product, pass.lower(problem, row), pass.upper(problem, row));
  const squaredNorm = load<f64>(pass.source.squaredNorms + (row << 3));
  const slot = out + (problem << 3);
  store<f64>(slot, load<f64>(slot) + rho * rho);
  if (squaredNorm === 0) return 0;
  if (pass.rule === DUAL)
    return dualStep(
      pass.rowState + (row << 3),
      product,
      pass.lower(0, row),
      pass.upper(0, row),
      squaredNorm,
      out + 32,
    );

  const factor = pass.rowWeights
    ? pass.relaxation * load<f64>(pass.rowWeights + (row << 3))
    : pass.relaxation;
  let c: f64 = 0;
  if (pass.rule === PROJECT) c = rho * (factor / (squaredNorm + pass.damping));
  else if (pass.rule === ACCUMULATE) c = rho * factor;
  else if (pass.rule === ARM || pass.rule === ART3) {
    const move = interiorMove(pass.rule, rho, pass.lower(problem, row), pass.upper(problem, row));
    c = move * (factor / (squaredNorm + pass.damping));
  }

  const progress = pass.rule === ACCUMULATE ? c * rho : c * (2 * rho - c * squaredNorm);
  store<f64>(slot, load<f64>(slot, 32) + progress, 32);
  return c;
}

// What one row does to one problem: the coefficient c of the move x ← x + c·a.

import { BYTES } from "../simd";
import { dualStep } from "./dual";
import { interiorMove } from "./interior";
import { Source } from "./row";

/** How a row moves x. */
export enum Rule {
  /** c = λ w ρ / (‖a‖² + damping) */
  PROJECT,
  /** c = λ w ρ: with w = M_ii and another target, the pass adds λ Aᵀ M ρ to it. */
  ACCUMULATE,
  /** These two aim inside a slab (interior.ts). */
  ARM,
  ART3,
  /** Hildreth's rule (dual.ts). */
  DUAL,
  /** Coordinate descent, where the rows are a matrix's columns (`coordinateStep`). */
  COORDINATE,
  /** PROJECT, where the list holds slices of rows (slices.ts). Only for `sweep`. */
  SLICES,
}

/** One pass over a list of rows. */
@unmanaged
export class Pass {
  /** Absent only for kernels that open no row. */
  rows!: Maybe<Pointer<Source>>;
  /** Row numbers, and the part of them that `sweepEach` visits. */
  list!: Maybe<Words>;
  from!: u32;
  to!: u32;
  /** The products are taken with x, and the moves are added to `target`: x itself, or a block's sum. */
  x!: Reals;
  target!: Reals;
  rule!: Rule;
  /** Problems in the lanes of x. */
  problems!: u32;
  /** A factor on each row's move. */
  rowWeights!: Maybe<Doubles>;
  /** One number a row, for the rules DUAL and COORDINATE. */
  rowState!: Maybe<Reals>;
  /** Bounds on each unknown, in the layout of x. Without them, `min` and `max` hold for all. */
  boxLower!: Maybe<Reals>;
  boxUpper!: Maybe<Reals>;
  relaxation!: f64;
  /** Added to every ‖a‖². */
  damping!: f64;
  min!: f64;
  max!: f64;
  /** l and u of the first problem, then of the next. */
  limits!: Trailing<Reals>;

  @inline get source(): Source {
    return changetype<Source>(this.rows);
  }
  @inline lower(problem: usize, row: usize): f64 {
    const limits = load<usize>(changetype<usize>(this) + problem * 8, offsetof<Pass>("limits"));
    return <f64>load<real>(limits + row * BYTES);
  }
  @inline upper(problem: usize, row: usize): f64 {
    const limits = load<usize>(changetype<usize>(this) + problem * 8, offsetof<Pass>("limits") + 4);
    return <f64>load<real>(limits + row * BYTES);
  }
}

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
 * The row is column j of a matrix, x is the residual r = b − Ax, and the row's state is x_j, which its limits bound.
 * x_j gains λ⟨a, r⟩/(‖a‖² + damping) as far as they allow. Returns c, which is minus that gain.
 */
function coordinateStep(pass: Pass, row: usize, product: f64, squaredNorm: f64): f64 {
  const before = <f64>load<real>(pass.rowState + row * BYTES);
  const free = before + (pass.relaxation * product) / (squaredNorm + pass.damping);
  const after = <real>min(max(free, pass.lower(0, row)), pass.upper(0, row));
  store<real>(pass.rowState + row * BYTES, after);
  return before - <f64>after;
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
  if (pass.rule === Rule.COORDINATE) return coordinateStep(pass, row, product, squaredNorm);
  if (pass.rule === Rule.DUAL)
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
  if (pass.rule === Rule.PROJECT) c = rho * (factor / (squaredNorm + pass.damping));
  else if (pass.rule === Rule.ACCUMULATE) c = rho * factor;
  else if (pass.rule === Rule.ARM || pass.rule === Rule.ART3) {
    const move = interiorMove(
      pass.rule === Rule.ARM,
      rho,
      pass.lower(problem, row),
      pass.upper(problem, row),
    );
    c = move * (factor / (squaredNorm + pass.damping));
  }

  const progress = pass.rule === Rule.ACCUMULATE ? c * rho : c * (2 * rho - c * squaredNorm);
  store<f64>(slot, load<f64>(slot, 32) + progress, 32);
  return c;
}

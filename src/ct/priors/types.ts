// What may be said of the object beforehand, and what the result reports of it.

import type { Numbers } from "../../core/checks.js";

/** The value of `x0` that stands for a reconstruction on coarser grids. */
export const COARSE = "coarse";

/** Whether a `support` is one that is fitted to the shadows. */
export const isFitted = (support: unknown): support is "disc" | "hull" =>
  support === "disc" || support === "hull";

export const isNamedSupport = (support: unknown): support is "circle" | "disc" | "hull" =>
  support === "circle" || isFitted(support);

/** The options of `reconstruct` that describe the object. */
export interface ObjectOptions {
  /** The object is air and so many materials, whose values are estimated; or a list of their values. */
  materials?: number | Numbers;
  /** Line integrals p become C₁p + C₂p² + …. "auto" estimates the coefficients, with C₁ = 1. */
  beamHardening?: "auto" | Numbers;
}

/** A disc in the image, in pixels, with pixel centres at integers. In a volume it is an upright cylinder. */
export interface Disc {
  column: number;
  row: number;
  radius: number;
}

/**
 * What a reconstruction assumed of the object, and what it estimated from the data.
 *
 * @example
 * const { priors } = await reconstruct(scan, { materials: 2 });
 * const [lighter, denser] = priors.materials;
 */
export interface PriorReport {
  /** The materials' values, rising, without air. */
  materials?: number[];
  /** The part of the data that the segmented image leaves unexplained on a coarse grid, as a relative 2-norm. */
  misfit?: number;
  /** The level of the air, which was taken off the line integrals before anything else. */
  air?: number;
  /** C₁, C₂, … */
  beamHardening?: number[];
  support?: "disc" | "hull";
  disc?: Disc;
  /** The share of the pixels that the support leaves open. */
  supportShare?: number;
  /** Degrees of the half turn that no view covers. */
  missingWedge?: number;
  /** Present if the run began from a reconstruction on coarser grids. */
  start?: "coarse";
  /** The keys above whose values came from the data, and not from the options. */
  estimated: string[];
}

/** The report, as the stages add to it. */
export interface Findings {
  report: PriorReport;
  warnings: Set<string>;
  /** Whether the materials were found not to explain the data. */
  isContradicted?: boolean;
}

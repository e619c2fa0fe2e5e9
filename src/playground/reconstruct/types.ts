// What passes between the Reconstruct view and its job. Options have the names of the command's flags.

import type { PhantomName } from "../../ct/phantom.js";
import type { RealArray } from "../../engine/engine.js";
import type { MethodName } from "../../method/index.js";
import type { Result } from "../../solver/types.js";

export interface PhantomSource {
  phantom: PhantomName;
  size: number;
  views: number;
  photons?: number;
}

export interface FileSource {
  /** One file, or the images of a stack. */
  files: File[];
  entry?: string;
  angleList?: File[];
  flat?: File[];
  dark?: File[];
  slice?: number;
  options: {
    angles?: string;
    endpoint?: boolean;
    radians?: boolean;
    views?: string;
    log?: boolean;
    transpose?: boolean;
    rings?: "on" | "off";
    bin?: number;
    noChecks?: boolean;
    center?: number;
    size?: number;
    pixel?: number;
    detectorPixel?: number;
    sourceOrigin?: number;
    sourceDetector?: number;
  };
}

export interface Tuning {
  method?: MethodName;
  strings?: number;
  relaxation?: number;
  iterations?: number;
  steps?: number;
  stepScale?: number;
  stepRatio?: number;
}

export interface Request {
  source: PhantomSource | FileSource;
  tuning: Tuning;
}

export interface Figures {
  /** Relative to the norm of the data. */
  residual: number;
  variation: number;
  /** Only a phantom has a truth to compare with. */
  psnr?: number;
}

export interface Frame extends Figures {
  image: RealArray;
}

/** What the scan turned out to be. */
export interface ScanFacts {
  description: string;
  warnings: string[];
  /** Only in a stack. */
  slice?: number;
  center?: number;
  size: number;
}

export interface Opening extends ScanFacts {
  kind: "opening";
  baseline: Frame;
  /** Leaving out a few stray pixels. */
  brightest: number;
  iterations: number;
}

export interface Iteration {
  kind: "iteration";
  iteration: number;
  twin: Frame;
  superiorized: Frame;
}

export interface Ending extends Pick<Result, "settings" | "engine" | "warnings"> {
  kind: "ending";
  /** Spent on the superiorized run alone. */
  seconds: number;
}

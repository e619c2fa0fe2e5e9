// What passes between the Reconstruct view and its job. Options have the names of the command's flags.

import type { PriorReport } from "../../ct/priors/types.js";
import type { ScanFlags } from "../../ct/readers/options.js";
import type { PhantomName } from "../../ct/simulation/phantom.js";
import type { Scale } from "../../io/format.js";
import type { MethodName } from "../../methods/index.js";
import type { RealArray } from "../../runtime/engine.js";
import type { Result } from "../../solver/types.js";

/** Values as the command line gives them. */
export type Flags = Record<string, string | number | boolean | undefined>;

export interface PhantomSource {
  phantom: PhantomName;
  /** A solid phantom in a cone beam. */
  cone?: boolean;
  size: number;
  views: number;
  photons?: number;
}

/** One file, or those of a folder. */
export interface Chosen {
  files: File[];
  /** What the command calls them. */
  path: string;
}

export interface FileSource extends Chosen {
  entry?: string;
  /** The files that flags would name. */
  beside: Partial<Record<"angles" | "flat" | "dark" | "vectors", Chosen>>;
  options: ScanFlags;
}

export interface Tuning {
  method?: MethodName;
  strings?: number;
  relaxation?: number;
  relaxationDecay?: number;
  damping?: number;
  iterations?: number;
  steps?: number;
  stepScale?: number;
  stepRatio?: number;
}

export interface Request {
  source: PhantomSource | FileSource;
  /** What is known of the object: flags of the image's option table. */
  priors: Flags;
  tuning: Tuning;
}

export interface Figures {
  /** Relative to the norm of the data. */
  residual?: number;
  variation?: number;
  /** Only a phantom has a truth to compare with. */
  psnr?: number;
}

export interface Frame extends Figures {
  /** An image or a volume. A volume is left out of iterations that follow each other too fast to be shown. */
  image?: RealArray;
}

/** What the scan turned out to be. */
export interface ScanFacts {
  description: string;
  warnings: string[];
  /** Of the result: [rows, columns] or [slices, rows, columns]. */
  shape: number[];
  scale?: Scale;
  /** Whether the slices are solved together. */
  isCone: boolean;
  /** The value of --slices, if the page picked a slice. */
  slices?: string;
  center?: number;
  truth?: RealArray;
  /** A value that suits as white, if the object is known. */
  white?: number;
}

export interface Iteration {
  kind: "iteration";
  /** Left out in a stack, whose slices each have their own. */
  iteration?: number;
  superiorized: Frame;
  twin?: Frame;
}

export type Update =
  | ({ kind: "opening" } & ScanFacts)
  /** The scan would fit the tab with this binning, or as this one slice. An error follows. */
  | { kind: "too-large"; bin: number; slice?: number }
  /** The settings that the run is given. */
  | { kind: "tuning"; tuning: Tuning }
  | { kind: "priors"; priors: PriorReport }
  | { kind: "stage"; text: string; share: number }
  | { kind: "baseline"; frame: Frame }
  | Iteration;

export type Report = (update: Update) => void;

export interface Ending extends Pick<Result, "settings" | "engine" | "warnings" | "iterations"> {
  frame: Frame;
  /** Spent on the superiorized run alone. */
  seconds: number;
}

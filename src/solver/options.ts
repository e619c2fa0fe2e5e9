// Every option that is a number, a choice or a switch. The library checks it, and the command offers it as a
// flag, from this one definition.

import {
  choice,
  nonnegative,
  type OptionDefinition,
  orElse,
  positive,
  real,
  toggle,
  whole,
} from "../core/options.js";
import { methods } from "../methods/index.js";
import { orders } from "../methods/orders.js";
import { relaxationRules } from "../methods/relaxation.js";
import { MAX_THREADS } from "../runtime/engine.js";
import type { SolveOptions } from "./types.js";

export type OptionGroup = "method" | "steps" | "stopping" | "engine";

export const isFunction = (given: unknown): boolean => typeof given === "function";

export const optionTable = {
  method: {
    group: "method",
    ...choice("NAME", ["auto", ...Object.keys(methods)]),
    fallback: "auto",
    help: "how to seek feasibility",
  },
  strings: {
    group: "method",
    ...orElse(
      whole("N|FILE", 1),
      "a plan",
      (given) => isFunction(given) || (typeof given === "object" && given !== null),
    ),
    help: 'number of strings, or a JSON file {"strings": [[…]], "weights": […]}',
  },
  blocks: { group: "method", ...whole("N", 1), help: "number of blocks of a simultaneous method" },
  order: { group: "method", ...choice("ORDER", Object.keys(orders)), help: "order of the rows" },
  relaxation: { group: "method", ...positive("L"), help: "factor on each step; below 2 for row methods" },
  relaxationDecay: {
    group: "method",
    ...real("P", "a number from 0 to 1", (x) => x >= 0 && x <= 1),
    help: "divide the relaxation by k^P in iteration k",
  },
  relaxationRule: {
    group: "method",
    ...choice("RULE", Object.keys(relaxationRules)),
    help: "shrink a simultaneous method's relaxation by a Ψ strategy",
  },
  damping: {
    group: "method",
    ...nonnegative("D"),
    help: "add D × the largest squared row norm to each row's",
  },
  extrapolate: { group: "method", ...toggle, help: "lengthen the averaged step as far as is safe" },
  lineSearch: { group: "method", ...toggle, help: "take each block's step to the least weighted residual" },
  momentum: { group: "method", ...toggle, help: "accelerate a simultaneous method by Nesterov's momentum" },
  clip: { group: "method", ...choice("WHEN", ["row", "sweep"]), help: "when to project on the box" },

  perturbation: {
    group: "steps",
    ...orElse(choice("KIND", ["gradient", "proximal"]), "a function", isFunction),
    formerly: "gradient",
    help: "where the steps go",
  },
  stepScale: {
    group: "steps",
    ...positive("G"),
    help: "length of the first step (default: scaled to the problem)",
  },
  stepRatio: {
    group: "steps",
    ...real("A", "a number between 0 and 1", (x) => x > 0 && x < 1),
    fallback: 0.997,
    help: "each step is this times the one before",
  },
  steps: {
    group: "steps",
    ...orElse(whole("N", 0), "a function", isFunction),
    fallback: 20,
    help: "steps in each iteration",
  },
  stepHold: {
    group: "steps",
    ...whole("H", 0),
    help: "iterations in all for which the steps may keep their length while that brings progress (default: to suit the limits, unless steps are given)",
  },
  restart: {
    group: "steps",
    ...orElse(whole("R|random", 1), '"random"', (given) => given === "random"),
    help: "go back to long steps every R iterations, or by a random amount in each",
  },
  accept: {
    group: "steps",
    ...choice("RULE", ["always", "nonascent"]),
    fallback: "always",
    help: "which trial steps to take",
  },

  iterations: { group: "stopping", ...whole("K", 0), help: "most passes over the constraints" },
  tolerance: {
    group: "stopping",
    ...nonnegative("T"),
    help: "relative residual to stop at; 0 never stops early",
  },
  toleranceOn: {
    group: "stopping",
    ...choice("WHAT", ["residual", "rows"]),
    help: "what must meet the tolerance (rows: each, relative to 1 + |limit|, as for MPS models)",
  },
  noise: {
    group: "stopping",
    ...orElse(positive("NORM|auto"), '"auto"', (given) => given === "auto"),
    help: "stop when the residual is down to noise of this norm; auto: when it looks most like white noise",
  },
  noiseRule: {
    group: "stopping",
    ...choice("RULE", ["discrepancy", "monotone-error"]),
    help: "how the residual is compared with --noise NORM",
  },
  timeLimit: { group: "stopping", ...positive("S"), help: "most seconds" },

  precision: { group: "engine", ...choice("P", ["f32", "f64"]), help: "number type" },
  threads: {
    group: "engine",
    ...whole("N", 1, MAX_THREADS),
    help: "most threads (default: one a core, up to 8)",
  },
  seed: { group: "engine", ...whole("S", 0, 2 ** 32 - 1), fallback: 0, help: "seed of random orders" },
  history: {
    group: "engine",
    ...choice("KIND", ["estimated", "exact"]),
    fallback: "estimated",
    help: "residuals in the history",
  },
} satisfies { [Name in keyof SolveOptions]?: OptionDefinition<OptionGroup> };

export type OptionName = keyof typeof optionTable;

export const optionsIn = (group: OptionGroup): OptionName[] =>
  (Object.keys(optionTable) as OptionName[]).filter((name) => optionTable[name].group === group);

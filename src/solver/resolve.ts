// From a user's options to a checked problem, a method and settings.

import { checkKeys, expectOption } from "../core/checks.js";
import { FejerError } from "../core/errors.js";
import { checkOptions, type OptionCheck, pick, real, refuseUnused, toggle } from "../core/options.js";
import { chooseMethod } from "../methods/auto.js";
import { methods } from "../methods/index.js";
import { assemble, type Problem } from "../methods/problem.js";
import type { MethodDefinition, MethodOptions } from "../methods/types.js";
import { CAPABILITIES } from "../operators/operator.js";
import { coreCount, whyNoThreads } from "../runtime/platform.js";
import { isGiven, savedRunOf, stopsEarly, withSavedSettings } from "./checkpoint/defaults.js";
import { isFunction, optionsIn, optionTable } from "./options.js";
import { HELD_ITERATIONS, holdFor, patientIterations, slowSteps } from "./perturbations/default-steps.js";
import type { Resolved, Settings, SolveOptions, StepOptions } from "./types.js";

export const CHECKPOINT_KEYS = ["resume", "onCheckpoint", "checkpointInterval"] as const;
export const RUN_KEYS: readonly string[] = [...optionsIn("stopping"), "signal", "onIteration"];
const METHOD_KEYS: readonly string[] = [
  ...optionsIn("method").filter((name) => !["method", "clip"].includes(name)),
  "weights",
];
const STEP_KEYS: readonly string[] = [...optionsIn("steps"), "schedule"];
const LENGTH_KEYS = optionsIn("steps").filter((key) => key !== "perturbation") as (keyof StepOptions)[];
const OTHER_KEYS = ["weights", "schedule", "constraints", "objective", "x0"];

/** Below this many entries in all, starting a worker takes longer than it saves. */
const THREADED_ENTRIES = 1e6;
const DEFAULT_ITERATIONS = 1000;

/** The threads to use on so many entries, and why there is only one if more would have helped. */
export function threadsFor(entries: number, most?: number): { threads: number; note?: string } {
  const threads = entries < THREADED_ENTRIES ? 1 : (most ?? Math.min(8, coreCount()));
  const reason = threads > 1 ? whyNoThreads() : undefined;
  return reason ? { threads: 1, note: `one thread, because ${reason}` } : { threads };
}

const callback = { wanted: "a function", accepts: isFunction };
/** The options that are no flags. */
const libraryOptions: Record<string, OptionCheck> = {
  signal: {
    wanted: "an AbortSignal",
    accepts: (given) => typeof (given as AbortSignal)?.aborted === "boolean",
  },
  onIteration: callback,
  onCheckpoint: callback,
  resume: {
    wanted: "a checkpoint's bytes, as a Uint8Array",
    accepts: (given) => given instanceof Uint8Array,
  },
  checkpointInterval: real("S", "a number from 0 up", (seconds) => seconds >= 0),
  worker: toggle,
};

export const ALL_KEYS = [...Object.keys({ ...optionTable, ...libraryOptions }), ...OTHER_KEYS];

export const checkOptionValues = (options: Partial<SolveOptions>): void =>
  checkOptions(options, { ...optionTable, ...libraryOptions });

/** Moves the options of a method given as an object up beside the others. */
export function flatten(options: SolveOptions): SolveOptions {
  if (typeof options.method !== "object") return options;
  checkKeys(options.method, ["name", ...METHOD_KEYS], "method");
  const own = pick(options.method, METHOD_KEYS);
  const [twice] = Object.keys(pick(options, Object.keys(own)));
  if (twice)
    throw new FejerError(
      "invalid-option",
      `${twice} is given both in the method and beside it. Leave one out.`,
    );
  expectOption(options.method.name !== undefined, "method.name", optionTable.method.wanted, undefined);
  return { ...options, ...own, method: options.method.name };
}

/** `own` are the method's defaults. `stepHold` applies only where the user has said nothing of the steps' lengths. */
function resolveSteps(options: SolveOptions, own?: StepOptions, stepHold?: number): StepOptions {
  const { objective, schedule, perturbation = "gradient" } = options;
  if (objective === undefined && typeof perturbation !== "function") {
    refuseUnused(options, STEP_KEYS, "without an objective. Give one, or leave it out.");
    return {};
  }
  if (objective === undefined && options.accept === "nonascent")
    refuseUnused(options, ["accept"], "without an objective. Give one, or leave it out.");
  if (schedule === undefined) {
    const { steps = optionTable.steps.fallback, stepRatio = optionTable.stepRatio.fallback } = own ?? {};
    const perIteration = Number((stepRatio ** (steps as number)).toFixed(5));
    const defaults =
      perturbation === "gradient" ? { stepRatio, steps } : { stepRatio: perIteration, steps: 1 };
    const given = pick(options, STEP_KEYS);
    if (given.stepHold !== undefined) {
      refuseUnused(options, ["restart"], "with stepHold. Leave one out.");
      expectOption(typeof given.steps !== "function", "steps", "a number with stepHold", given.steps);
    }
    const areOpen = LENGTH_KEYS.every((key) => given[key] === undefined);
    return { perturbation, ...defaults, accept: "always", ...(areOpen && { stepHold }), ...given };
  }
  refuseUnused(options, LENGTH_KEYS, "with a schedule of your own. Leave one out.");
  const isSchedule = typeof schedule?.steps === "function" && typeof schedule.remaining === "function";
  expectOption(isSchedule, "schedule", "an object with steps(iteration) and remaining(iteration)", schedule);
  return { perturbation, schedule };
}

/** `problems` is the size of the batch. */
export function resolve(given: SolveOptions, problems: number, owner: string): Resolved {
  checkKeys(given, ALL_KEYS, owner);
  const options = flatten(given);
  checkOptionValues(options);
  if (!options.onCheckpoint)
    refuseUnused(options, ["checkpointInterval"], "without onCheckpoint. Give one, or leave it out.");
  if (options.worker)
    refuseUnused(options, ["worker"], `on ${owner}, which steps in the caller's thread. Use solve.`);
  const problem = assemble(options.constraints, options.objective, options.x0);
  const saved = savedRunOf(options);
  if (!saved) return settle(problem, options, problems);
  const resumed = withSavedSettings(options, saved);
  try {
    return settle(problem, resumed, problems);
  } catch {
    // Settings that do not fit are those of another problem, and the fingerprints will say how it differs.
    return settle(problem, options, problems);
  }
}

/** Chooses the method, and the settings that are still open. */
function settle(problem: Problem, options: SolveOptions, problems: number): Resolved {
  const asked: MethodOptions = pick(options, METHOD_KEYS);
  const isAuto = (options.method ?? "auto") === "auto";
  const { name, ...methodOptions } = isAuto
    ? chooseMethod(problem, asked, options, problems)
    : { name: options.method, ...asked };
  const method: MethodDefinition = methods[name as keyof typeof methods];
  const foreign = METHOD_KEYS.filter((key) => !(method.options as readonly string[]).includes(key));
  for (const key of foreign as (keyof MethodOptions)[])
    if (methodOptions[key] === false) delete methodOptions[key];
  refuseUnused(
    methodOptions,
    foreign,
    `on method ${name}, which takes ${method.options.join(", ") || "no options"}`,
  );
  const lacking = problem.operators.find((operator) => method.needs && !operator[method.needs]);
  if (lacking && method.needs) {
    const fit = Object.entries<MethodDefinition>(methods).filter(([, { needs }]) => !needs || lacking[needs]);
    const remedy = `Use ${fit.map(([other]) => other).join(", ")} or auto.`;
    throw new FejerError(
      "unsupported",
      `method ${name} needs ${CAPABILITIES[method.needs]}, which ${lacking.name} does not offer. ${remedy}`,
    );
  }
  if (!problem.box) refuseUnused(options, ["clip"], "without a box. Give min or max, or leave it out.");
  if (method.clips.length === 0)
    refuseUnused(options, ["clip"], `on method ${name}. Use kaczmarz, or leave it out.`);
  const clip = problem.box && (options.clip ?? method.clips[0]);
  if (clip)
    expectOption(method.clips.includes(clip), `clip for method ${name}`, method.clips.join(" or "), clip);

  const { precision = "f64", timeLimit } = options;
  const { threads, note } = threadsFor((problem.entries + problem.unknowns) * problems, options.threads);
  const limit = (fallback: number): number | undefined =>
    options.iterations ?? (timeLimit === undefined ? fallback : undefined);
  const steps =
    method.steps === "penalty"
      ? resolveSteps(options, slowSteps(problem, options))
      : resolveSteps(
          options,
          method.steps,
          holdFor(problem, { iterations: limit(HELD_ITERATIONS), timeLimit }),
        );
  const usual = steps.stepHold === undefined ? DEFAULT_ITERATIONS : HELD_ITERATIONS;
  if (problem.linear.length === 0) refuseUnused(options, ["noise"], "without a linear constraint");
  if (typeof options.noise !== "number")
    refuseUnused(options, ["noiseRule"], "without the norm of the noise");
  const settings = {
    method: name,
    clip,
    ...steps,
    iterations: limit(method.isPatient ? patientIterations(problem) : usual),
    tolerance: options.tolerance ?? (precision === "f32" ? 1e-5 : 1e-6),
    toleranceOn: options.toleranceOn,
    noise: options.noise,
    noiseRule: options.noiseRule,
    timeLimit,
    precision,
    threads,
    seed: options.seed ?? optionTable.seed.fallback,
    history: options.history,
  } as Settings;
  const defaultIterations = isGiven(options, "iterations") ? undefined : settings.iterations;
  return {
    problem,
    method,
    methodOptions,
    settings,
    defaultIterations,
    stopsEarly: stopsEarly(options) || options.noise !== undefined,
    note,
  };
}

// From a user's options to a checked problem, a method and settings.

import { coreCount, whyNoThreads } from "../engine/platform.js";
import { chooseMethod } from "../method/auto.js";
import { methods } from "../method/index.js";
import { assemble, type Problem } from "../method/problem.js";
import type { MethodDefinition, MethodOptions } from "../method/types.js";
import { checkKeys, expectOption } from "../problem/checks.js";
import { FejerError } from "../problem/errors.js";
import { CHECKPOINT_KEYS, checkCheckpointOptions } from "./checkpoint/keeper.js";
import { patientIterations, slowSteps } from "./default-steps.js";
import { type OptionDefinition, optionsIn, optionTable } from "./options.js";
import type { Settings, SolveOptions, StepOptions } from "./types.js";

export interface Resolved {
  problem: Problem;
  method: MethodDefinition;
  methodOptions: MethodOptions;
  /** All but the method's own, which it resolves itself. */
  settings: Settings;
  /** Why there is only one thread, if more would have helped. */
  note?: string;
}

export const RUN_KEYS: readonly string[] = [...optionsIn("stopping"), "signal", "onIteration"];
const METHOD_KEYS: readonly string[] = [
  ...optionsIn("method").filter((name) => !["method", "clip"].includes(name)),
  "weights",
];
const STEP_KEYS: readonly string[] = [...optionsIn("steps"), "schedule"];
export const ALL_KEYS = [
  ...new Set([
    ...Object.keys(optionTable),
    ...RUN_KEYS,
    ...METHOD_KEYS,
    ...STEP_KEYS,
    ...CHECKPOINT_KEYS,
    "constraints",
    "objective",
    "x0",
    "worker",
  ]),
];

/** Below this many entries in all, starting a worker takes longer than it saves. */
const THREADED_ENTRIES = 1e6;
const DEFAULT_ITERATIONS = 1000;

/** The options among `keys` that are set. */
export const pick = <T extends object>(options: T, keys: readonly string[]): Partial<T> =>
  Object.fromEntries(
    Object.entries(options).filter(([key, value]) => keys.includes(key) && value !== undefined),
  ) as Partial<T>;

/** The threads to use on so many entries, and why there is only one if more would have helped. */
export function threadsFor(entries: number, most?: number): { threads: number; note?: string } {
  const threads = entries < THREADED_ENTRIES ? 1 : (most ?? Math.min(8, coreCount()));
  const reason = threads > 1 ? whyNoThreads() : undefined;
  return reason ? { threads: 1, note: `one thread, because ${reason}` } : { threads };
}

export function checkOptionValues(options: Partial<SolveOptions>): void {
  for (const [name, value] of Object.entries(options)) {
    const definition = (optionTable as Record<string, OptionDefinition | undefined>)[name];
    if (definition && value !== undefined)
      expectOption(definition.accepts(value), name, definition.wanted, value);
  }
  const { signal, onIteration } = options;
  expectOption(
    signal === undefined || typeof signal?.aborted === "boolean",
    "signal",
    "an AbortSignal",
    signal,
  );
  expectOption(
    onIteration === undefined || typeof onIteration === "function",
    "onIteration",
    "a function",
    onIteration,
  );
}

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

function refuseUnused(options: object, keys: readonly string[], reason: string): void {
  const [unused] = Object.keys(pick(options, keys));
  if (unused) throw new FejerError("invalid-option", `${unused} has no effect ${reason}`);
}

function resolveSteps(options: SolveOptions, own?: StepOptions): StepOptions {
  const { objective, schedule } = options;
  if (objective === undefined) {
    refuseUnused(options, STEP_KEYS, "without an objective. Give one, or leave it out.");
    return {};
  }
  if (schedule === undefined) {
    const { stepRatio, steps, accept } = optionTable;
    const defaults = {
      stepRatio: stepRatio.fallback,
      steps: steps.fallback,
      accept: accept.fallback as "always",
    };
    return { ...defaults, ...own, ...pick(options, STEP_KEYS) };
  }
  refuseUnused(options, optionsIn("steps"), "with a schedule of your own. Leave one out.");
  const isSchedule = typeof schedule?.steps === "function" && typeof schedule.remaining === "function";
  expectOption(isSchedule, "schedule", "an object with steps(iteration) and remaining(iteration)", schedule);
  return { schedule };
}

/** `problems` is the size of the batch. */
export function resolve(given: SolveOptions, problems: number, owner: string): Resolved {
  checkKeys(given, ALL_KEYS, owner);
  const options = flatten(given);
  checkOptionValues(options);
  checkCheckpointOptions(options);
  const { worker = false } = options;
  expectOption(typeof worker === "boolean", "worker", "true or false", worker);
  if (worker)
    refuseUnused(options, ["worker"], `on ${owner}, which steps in the caller's thread. Use solve.`);
  const problem = assemble(options.constraints, options.objective, options.x0);

  const asked: MethodOptions = pick(options, METHOD_KEYS);
  const isAuto = (options.method ?? "auto") === "auto";
  const { name, ...methodOptions } = isAuto
    ? chooseMethod(problem, asked, options)
    : { name: options.method, ...asked };
  const method: MethodDefinition = methods[name as keyof typeof methods];
  const foreign = METHOD_KEYS.filter((key) => !(method.options as readonly string[]).includes(key));
  for (const key of ["extrapolate", "lineSearch", "momentum"] as const)
    if (methodOptions[key] === false && foreign.includes(key)) delete methodOptions[key];
  refuseUnused(
    methodOptions,
    foreign,
    `on method ${name}, which takes ${method.options.join(", ") || "no options"}`,
  );
  if (problem.objective && method.whyNotSuperiorizable) {
    throw new FejerError(
      "invalid-option",
      `method ${name} cannot be superiorized: ${method.whyNotSuperiorizable}`,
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
  const iterations = method.isPatient ? patientIterations(problem) : DEFAULT_ITERATIONS;
  if (problem.linear.length === 0) refuseUnused(options, ["noise"], "without a linear constraint");
  const settings = {
    method: name,
    clip,
    ...resolveSteps(options, name === "equilibrated" ? slowSteps(problem, options) : method.steps),
    iterations: options.iterations ?? (timeLimit === undefined ? iterations : undefined),
    tolerance: options.tolerance ?? (precision === "f32" ? 1e-5 : 1e-6),
    toleranceOn: options.toleranceOn,
    noise: options.noise,
    timeLimit,
    precision,
    threads,
    seed: options.seed ?? optionTable.seed.fallback,
    history: options.history,
  } as Settings;
  return { problem, method, methodOptions, settings, note };
}

// Checks the options of `reconstruct`, and picks those that go to the solver.

import { checkKeys, checkValues, expectOption } from "../../core/checks.js";
import { FejerError } from "../../core/errors.js";
import { checkOptions, flagOf, pick, toggle } from "../../core/options.js";
import { optionTable } from "../../solver/options.js";
import { ALL_KEYS, CHECKPOINT_KEYS, checkOptionValues } from "../../solver/resolve.js";
import type { SolveOptions } from "../../solver/types.js";
import { imageOptionTable } from "../options.js";
import { COARSE, isFitted, isNamedSupport } from "../priors/types.js";
import { FBP, type ReconstructOptions } from "./types.js";

const HOOKS = ["onProgress", "onIteration", "onSlice"] as const;
/** Options of `solve` that the pipeline sets itself, or takes in another form. */
const REPLACED = [...CHECKPOINT_KEYS, "constraints", "objective", "x0", "worker", "signal", "onIteration"];
const SOLVER_KEYS = ALL_KEYS.filter((name) => !REPLACED.includes(name));
const ITERATIVE_KEYS = [
  ...SOLVER_KEYS.filter((name) => name !== "method" && name !== "threads"),
  ...["objective", "x0", "compare", "tune", "pad", "materials", "checkpoints"],
];
const KEYS = [
  ...new Set([...SOLVER_KEYS, ...ITERATIVE_KEYS, ...Object.keys(imageOptionTable), ...HOOKS]),
  ...["min", "max", "checks", "signal", "ranks"],
];

export const solverOptionsOf = (options: ReconstructOptions): Partial<SolveOptions> =>
  ({ ...(options.compare && { history: "exact" }), ...pick(options, SOLVER_KEYS) }) as Partial<SolveOptions>;

/** "fdk" is the cone beam's name for filtered back-projection. */
export function withoutAliases<T extends { method?: unknown; x0?: unknown }>(options: T): T {
  const renamed = (["method", "x0"] as const).filter((name) => options?.[name] === "fdk");
  return renamed.length === 0
    ? options
    : { ...options, ...Object.fromEntries(renamed.map((name) => [name, FBP])) };
}

/** Refuses an unknown method, and with filtered back-projection the options of iteration, `moreKeys` included. */
export function checkMethod(
  options: { method?: unknown; objective?: unknown },
  moreKeys: readonly string[] = [],
): void {
  const { method = "auto", objective } = options;
  const { accepts, wanted } = optionTable.method;
  expectOption(
    method === FBP || typeof method === "object" || accepts(method),
    "method",
    `${wanted}, ${FBP}`,
    method,
  );
  if (method !== FBP) return;
  const given = pick({ ...options, objective: objective === "none" ? undefined : objective }, [
    ...ITERATIVE_KEYS,
    ...moreKeys,
  ]);
  const [unused] = Object.entries(given).find(([, value]) => value !== false) ?? [];
  if (unused)
    throw new FejerError(
      "invalid-option",
      `${flagOf(unused)} has no effect on --method ${FBP}, which does not iterate`,
    );
}

export function checkReconstructOptions(options: ReconstructOptions): void {
  checkKeys(options, KEYS, "reconstruct");
  checkMethod(options);
  checkOptions(options, { ...imageOptionTable, compare: toggle, checks: toggle });
  const {
    method,
    x0 = 0,
    min = 0,
    max = 0,
    support = "circle",
    objective = "none",
    checkpoints,
    signal,
  } = options;
  checkOptionValues({ signal });
  for (const name of HOOKS)
    expectOption(
      options[name] === undefined || typeof options[name] === "function",
      name,
      "a function",
      options[name],
    );
  checkValues(min, "min", -Infinity);
  checkValues(max, "max", Infinity);
  if (x0 !== FBP && x0 !== COARSE) checkValues(x0, "x0");
  if (!isNamedSupport(support)) checkValues(support, "support");
  expectOption(
    objective === "none" || Object(objective) === objective,
    "objective",
    'an objective, a function of the shape, or "none"',
    objective,
  );
  const isStore =
    checkpoints === undefined ||
    [checkpoints?.load, checkpoints?.save].every((each) => typeof each === "function");
  expectOption(isStore, "checkpoints", "an object with the functions load and save", checkpoints);
  if (checkpoints) checkOptionValues({ checkpointInterval: checkpoints.interval });
  if (options.filter !== undefined && method !== FBP && x0 !== FBP)
    throw new FejerError("invalid-option", `--filter has no effect without --method ${FBP} or --x0 ${FBP}`);
  if (method === FBP && isFitted(support))
    throw new FejerError(
      "invalid-option",
      `--support ${support} needs a method that iterates, which ${FBP} does not`,
    );
  if (options.tune && options.materials !== undefined)
    throw new FejerError(
      "invalid-option",
      "--tune cannot judge --materials, whose start has seen every view. Leave one out.",
    );
  if (options.tune && typeof x0 === "string")
    throw new FejerError(
      "invalid-option",
      `--tune cannot judge --x0 ${x0}, which has seen every view. Leave one out.`,
    );
}

/** Whether this process checks the result after the run. Of several ranks, only the first does. */
export const wantsChecks = (scan: { checks?: boolean }, { checks, ranks }: ReconstructOptions): boolean =>
  (checks ?? scan.checks ?? true) && !ranks?.rank;

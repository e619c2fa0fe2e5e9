import { checkKeys, checkLength, checkValues } from "../core/checks.js";
import { FejerError } from "../core/errors.js";
import { checkOptions, choice, nonnegative, real, toggle, whole } from "../core/options.js";
import { ALL_KEYS, CHECKPOINT_KEYS, resolve } from "../solver/resolve.js";
import type { SolveOptions } from "../solver/types.js";
import type { AnalyzeOptions } from "./types.js";

export type Question = Omit<AnalyzeOptions, keyof SolveOptions>;

const POINTS = ["anchor", "reference", "minimizer"] as const;
const CHECKS = {
  level: real("T", "a finite number", Number.isFinite),
  distance: nonnegative("D"),
  effort: whole("N", 1),
  run: { ...choice("HOW", ["full", "until-out-of-reach"]), wanted: "full or until-out-of-reach" },
  advise: toggle,
};
export const QUESTION_KEYS: readonly string[] = [...POINTS, ...Object.keys(CHECKS)];

function refuseIf(isWrong: boolean, message: string): void {
  if (isWrong) throw new FejerError("invalid-option", message);
}

/** Checks the options, and splits them into the question and the run that it is about. */
export function splitOptions(options: AnalyzeOptions): [Question, SolveOptions] {
  checkKeys(options, [...ALL_KEYS, ...QUESTION_KEYS], "analyze");
  const { anchor, level, reference, distance, effort, run, minimizer, advise, ...rest } = options;
  for (const name of POINTS) if (options[name] !== undefined) checkValues(options[name], name);
  checkOptions(options, CHECKS);
  refuseIf(
    rest.objective === undefined,
    "the analysis needs an objective, for without one there are no steps",
  );
  refuseIf(
    advise === true && (level ?? reference ?? minimizer) === undefined,
    "advice needs a level or a reference",
  );
  const isKept = CHECKPOINT_KEYS.some((key) => rest[key] !== undefined);
  refuseIf(
    isKept && minimizer !== undefined,
    "a minimizer is watched from the run's first iteration, so it does not go with checkpoints. Leave one out.",
  );
  refuseIf(level !== undefined && reference !== undefined, "give a level or a reference, not both");
  refuseIf(
    [level, reference, distance, minimizer].every((target) => target === undefined),
    "the analysis needs a target. Give a level, a reference or a distance.",
  );
  refuseIf(
    effort !== undefined && distance !== undefined,
    "effort has no effect when the distance is given. Leave one out.",
  );
  const question = { anchor, level, distance, effort, minimizer, advise };
  const target = { reference: reference ?? (level === undefined ? minimizer : undefined) };
  const needsRun = isKept || minimizer !== undefined;
  return [{ ...question, ...target, run: run ?? (needsRun ? "full" : undefined) }, rest];
}

/** A linear program's own default works in a weighted norm and with momentum, which no bound here covers. */
export function isUncoveredDefault(options: SolveOptions): boolean {
  const isOpen = (options.method ?? "auto") === "auto" && options.momentum === undefined;
  return (
    isOpen &&
    options.toleranceOn === "rows" &&
    resolve(options, 1, "analyze").settings.method === "equilibrated"
  );
}

export function checkPoints(question: Question, unknowns: number): void {
  for (const name of POINTS.toReversed()) checkLength(question[name] ?? 0, unknowns, name, "unknowns");
}

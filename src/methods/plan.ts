import { checkKeys, checkList, isCount, type Numbers } from "../core/checks.js";
import { describe, FejerError } from "../core/errors.js";

/** Strings of set numbers: rows and other sets count from 0 in the order given, and the box comes last. */
export interface Plan {
  strings: readonly Numbers[];
  /** Positive, with sum 1. Equal if left out. */
  weights?: Numbers;
}

/** A number of strings to cut the ordered sets into, the strings themselves, or a plan for each iteration. */
export type Strings = number | readonly Numbers[] | Plan | ((iteration: number) => Plan | readonly Numbers[]);

/** Returns the weights, scaled to sum to exactly 1. */
export function checkWeights(weights: Numbers | undefined, strings: number, where = ""): number[] {
  if (weights === undefined) return new Array(strings).fill(1 / strings);
  const refuse = (message: string): FejerError => new FejerError("invalid-weights", message + where);
  checkList(weights, "the strings' weights");
  if (weights.length !== strings) throw refuse(`there are ${weights.length} weights for ${strings} strings`);
  const list = Array.from(weights);
  const bad = list.findIndex((weight) => !(Number.isFinite(weight) && weight > 0));
  if (bad >= 0) throw refuse(`the weight of string ${bad} must be positive, but is ${describe(list[bad])}`);
  const sum = list.reduce((total, weight) => total + weight, 0);
  if (Math.abs(sum - 1) > 1e-6) throw refuse(`the strings' weights must sum to 1, but sum to ${sum}`);
  return list.map((weight) => weight / sum);
}

export function asPlan(given: Plan | readonly Numbers[]): Plan {
  if (Array.isArray(given)) return { strings: given };
  checkKeys(given, ["strings", "weights"], "a plan");
  return given as Plan;
}

/** Refuses strings that are not fit: each of `required` sets must occur, and nothing from `available` on. */
export function checkFit(
  strings: readonly Numbers[],
  required: number,
  available: number,
  where: string,
): void {
  if (!Array.isArray(strings) || strings.length === 0) {
    throw new FejerError(
      "unfit-plan",
      `strings must be a list of lists of rows, but is ${describe(strings)}${where}`,
    );
  }
  const isVisited = new Uint8Array(available);
  for (const [t, string] of strings.entries()) {
    checkList(string, `string ${t}${where}`);
    if (string.length === 0) throw new FejerError("unfit-plan", `string ${t} is empty${where}`);
    for (let i = 0; i < string.length; i++) {
      if (!isCount(string[i], 0) || string[i] >= available) {
        const range = `rows and sets run from 0 to ${available - 1}`;
        throw new FejerError(
          "index-out-of-range",
          `string ${t} holds ${describe(string[i])}${where}, but ${range}`,
        );
      }
      isVisited[string[i]] = 1;
    }
  }
  const missing = isVisited.indexOf(0);
  if (missing < 0 || missing >= required) return;
  throw new FejerError("unfit-plan", `the plan is not fit${where}: row or set ${missing} is in no string`);
}

/** Boundaries that cut `count` items into consecutive runs, the longer ones first. */
export function cutEvenly(count: number, runs: number, name: string): number[] {
  if (runs > Math.max(1, count)) {
    throw new FejerError(
      "unfit-plan",
      `${name} is ${runs}, but there are only ${count} rows and sets to share out`,
    );
  }
  return Array.from(
    { length: runs + 1 },
    (_, run) => run * Math.floor(count / runs) + Math.min(run, count % runs),
  );
}

import type { Method } from "./index.js";
import type { Problem } from "./problem.js";
import { viewwise, whatViewwiseLacks } from "./row/viewwise.js";
import type { MethodOptions } from "./types.js";

const hasOnly = (given: MethodOptions, keys: readonly string[]): boolean =>
  Object.entries(given).every(([key, value]) => keys.includes(key) || value === false);

/** Picks a method and its options for a problem, given the options that the user set and the size of the batch. */
export function chooseMethod(
  problem: Problem,
  given: MethodOptions,
  { toleranceOn, clip }: { toleranceOn?: string; clip?: string },
  problems = 1,
): Method {
  const { operators } = problem;
  const isPlain = hasOnly(given, ["momentum", "relaxation"]);
  const wantsBlocks = given.blocks !== undefined || given.lineSearch || given.relaxationRule;
  const hasRows = operators.every(({ rows }) => rows);
  if (operators.some(({ sweeper }) => !sweeper) || (given.momentum && !hasRows))
    return { name: "landweber", ...(hasOnly(given, []) && { momentum: true }), ...given };
  // Where every row must hold, whatever its units, the system is taken to be consistent but badly scaled.
  if (given.momentum || (toleranceOn === "rows" && isPlain && hasRows))
    return { name: "equilibrated", ...given };
  if (wantsBlocks) return { name: operators.some(({ blocks }) => blocks) ? "sart" : "cav", ...given };
  const fillsLanes = problems > 2 && operators[0]?.blocks?.prefersLanes;
  if (!clip && !fillsLanes && hasOnly(given, viewwise.options) && !whatViewwiseLacks(problem, given))
    return { name: "viewwise", ...given };
  const areListed = given.strings !== undefined && typeof given.strings !== "number";
  const hasStrings = given.strings !== undefined || given.weights !== undefined || given.extrapolate;
  const damping = operators.find((operator) => operator.damping)?.damping;
  return {
    name: hasStrings ? "dsap" : "kaczmarz",
    ...(!areListed && { order: "spread" }),
    ...(damping && { damping }),
    ...given,
  };
}

import { isScan } from "../problem/matrix.js";
import type { Chooser, MethodOptions } from "./types.js";
import { RAY_DAMPING, VIEWWISE_OPTIONS, whatViewwiseLacks } from "./viewwise.js";

const hasOnly = (given: MethodOptions, keys: readonly string[]): boolean =>
  Object.entries(given).every(([key, value]) => keys.includes(key) || value === false);

export const chooseMethod: Chooser = (problem, given, { toleranceOn, clip }) => {
  const hasScan = problem.linear.some(({ matrix }) => isScan(matrix));
  // Where every row must hold, whatever its units, the system is taken to be consistent but badly scaled.
  const isPlain = hasOnly(given, ["momentum", "relaxation"]);
  if (given.momentum || (toleranceOn === "rows" && isPlain)) return { name: "equilibrated", ...given };
  if (given.blocks !== undefined || given.lineSearch) return { name: hasScan ? "sart" : "cav", ...given };
  if (!clip && hasOnly(given, VIEWWISE_OPTIONS) && !whatViewwiseLacks(problem, given))
    return { name: "viewwise", ...given };
  const areListed = given.strings !== undefined && typeof given.strings !== "number";
  const hasStrings = given.strings !== undefined || given.weights !== undefined || given.extrapolate;
  return {
    name: hasStrings ? "dsap" : "kaczmarz",
    ...(areListed ? {} : { order: "spread" }),
    ...(hasScan ? { damping: RAY_DAMPING } : {}),
    ...given,
  };
};

import { isRowList } from "../problem/matrix.js";
import type { Chooser } from "./types.js";

/** Rays that only graze the image have tiny norms, and would blow noise up. */
const RAY_DAMPING = 0.002;

export const chooseMethod: Chooser = (problem, given, isJudgedByRows) => {
  const isScan = problem.linear.some(({ matrix }) => !isRowList(matrix) && matrix.format === "rays");
  // Where every row must hold, whatever its units, the system is taken to be consistent but badly scaled.
  const isPlain = Object.entries(given).every(
    ([key, value]) => ["momentum", "relaxation"].includes(key) || value === false,
  );
  if (given.momentum || (isJudgedByRows && isPlain)) return { name: "equilibrated", ...given };
  if (given.blocks !== undefined || given.lineSearch) return { name: isScan ? "sart" : "cav", ...given };
  const areListed = given.strings !== undefined && typeof given.strings !== "number";
  const hasStrings = given.strings !== undefined || given.weights !== undefined || given.extrapolate;
  return {
    name: hasStrings ? "dsap" : "kaczmarz",
    ...(areListed ? {} : { order: "spread" }),
    ...(isScan ? { damping: RAY_DAMPING } : {}),
    ...given,
  };
};

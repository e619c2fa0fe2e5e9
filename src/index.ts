export { type Configuration, configure } from "./engine/configure.js";
export { kaczmarz, type Method, type MethodName, stringAveraging } from "./method/index.js";
export type { Constraint } from "./method/problem.js";
export type { MethodOptions, Plan } from "./method/types.js";
export type { CustomObjective } from "./objectives/custom.js";
export type { Objective } from "./objectives/index.js";
export { l1Norm } from "./objectives/l1.js";
export { linearCost } from "./objectives/linear-cost.js";
export { squaredNorm } from "./objectives/squared-norm.js";
export { totalVariation } from "./objectives/total-variation.js";
export { box } from "./problem/box.js";
export { FejerError, type FejerErrorCode } from "./problem/errors.js";
export { linear } from "./problem/linear.js";
export type { Matrix } from "./problem/matrix-types.js";
export type { CustomSet } from "./sets/custom.js";
export { type Comparison, compare } from "./solver/compare.js";
export { solve, solveBatch } from "./solver/solve.js";
export { createSolver, type Solver } from "./solver/solver.js";
export type {
  HistoryEntry,
  Progress,
  Result,
  RunOptions,
  Schedule,
  Settings,
  SolveOptions,
  Start,
  Status,
} from "./solver/types.js";

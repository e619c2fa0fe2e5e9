export { analyze } from "./analysis/analyze.js";
export type { Analysis, AnalyzeOptions } from "./analysis/types.js";
export { type Configuration, configure } from "./engine/configure.js";
export { kaczmarz, type Method, type MethodName, stringAveraging } from "./method/index.js";
export type { Constraint } from "./method/problem.js";
export type { MethodOptions, Plan } from "./method/types.js";
export type { CustomObjective } from "./objectives/custom.js";
export { equivalentUniformDose } from "./objectives/eud.js";
export type { Objective } from "./objectives/index.js";
export { l1Norm } from "./objectives/l1.js";
export { linearCost } from "./objectives/linear-cost.js";
export { meanDose } from "./objectives/mean-dose.js";
export { squaredOverdose, squaredUnderdose } from "./objectives/squared-dose.js";
export { squaredNorm } from "./objectives/squared-norm.js";
export { totalVariation } from "./objectives/total-variation.js";
export { weightedSum } from "./objectives/weighted-sum.js";
export { appliedTo } from "./problem/applied.js";
export { box } from "./problem/box.js";
export { FejerError, type FejerErrorCode } from "./problem/errors.js";
export { linear } from "./problem/linear.js";
export type { Matrix } from "./problem/matrix-types.js";
export { affine } from "./sets/affine.js";
export { ball } from "./sets/ball.js";
export type { CustomSet } from "./sets/custom.js";
export { doseVolume } from "./sets/dose-volume.js";
export { halfSpace } from "./sets/half-space.js";
export { levelSet } from "./sets/level-set.js";
export { type Comparison, compare } from "./solver/compare.js";
export { linearProgram, type Program } from "./solver/linear-program.js";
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
  ViolatedRow,
} from "./solver/types.js";

import { deferFormat } from "./operators/index.js";

export { analyze } from "./analysis/analyze.js";
export { sweep, type Trial } from "./analysis/trials/sweep.js";
export { type Comparison, compare } from "./analysis/twin/compare.js";
export type { Advice, Analysis, AnalyzeOptions } from "./analysis/types.js";
export { FejerError, type FejerErrorCode } from "./core/errors.js";
export { kaczmarz, type Method, type MethodName, stringAveraging } from "./methods/index.js";
export type { Plan } from "./methods/plan.js";
export type { Constraint } from "./methods/problem.js";
export type { MethodOptions } from "./methods/types.js";
export type { CustomObjective } from "./objectives/custom.js";
export { equivalentUniformDose } from "./objectives/eud.js";
export type { Objective } from "./objectives/kinds.js";
export { l1Norm } from "./objectives/l1.js";
export { linearCost } from "./objectives/linear-cost.js";
export { meanDose } from "./objectives/mean-dose.js";
export { squaredOverdose, squaredUnderdose } from "./objectives/squared-dose.js";
export { squaredNorm } from "./objectives/squared-norm.js";
export { totalVariation } from "./objectives/total-variation.js";
export { weightedSum } from "./objectives/weighted-sum.js";
export { appliedTo } from "./operators/applied.js";
export type { Matrix, UserOperator } from "./operators/matrix-types.js";
export { type Configuration, configure } from "./runtime/configure.js";
export { affine } from "./sets/affine.js";
export { ball } from "./sets/ball.js";
export { box } from "./sets/box.js";
export type { CustomSet } from "./sets/custom.js";
export { doseVolume } from "./sets/dose-volume.js";
export { halfSpace } from "./sets/half-space.js";
export { levelSet } from "./sets/level-set.js";
export { linear } from "./sets/linear.js";
export type { ConstraintResult, Labels } from "./sets/types.js";
export { linearProgram, type Program } from "./solver/linear-program.js";
export { type MultiplyOptions, multiply } from "./solver/multiply.js";
export { solve, solveBatch } from "./solver/solve.js";
export { createSolver, type Solver } from "./solver/solver.js";
export type {
  Denoiser,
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

// A geometry is plain data, so a program can hold one without having imported fejer/ct.
const loadScans = (): Promise<void> =>
  import("./ct/projectors/index.js").then(({ registerScans }) => registerScans());
deferFormat("rays", "a scan", loadScans);
deferFormat("vectors", "a scan", loadScans);

export { discreteValues } from "./objectives/image/discrete-values.js";
export { weightedVariation } from "./objectives/image/weighted-variation.js";

// From a user's matrix to its operator.

import { FejerError } from "../core/errors.js";
import type { Workspace } from "../runtime/workspace.js";
import type { BoundOperator } from "./bound-operator.js";
import { deferredFormats } from "./deferred.js";
import { checkShape, checkStored, shapeOf } from "./matrix.js";
import type { Matrix, MatrixFormats, MatrixShape, ReadableMatrix, RowSubset } from "./matrix-types.js";
import type { Operator } from "./operator.js";
import { countEntries } from "./row-reader.js";
import { pack } from "./stored/pack.js";
import { schedule } from "./stored/schedule.js";
import { bindSubset, readSubset } from "./stored/subset.js";
import { RowSweeper } from "./sweeper.js";
import { isUserOperator, userOperator } from "./user-operator.js";

const formats = new Map<unknown, (matrix: never) => Operator>([["subset", subsetOperator]]);

/** Lets solvers take matrices that are plain data with this `format`. Add their type to `MatrixFormats` too. */
export function registerFormat<F extends keyof MatrixFormats>(
  format: F,
  define: (matrix: MatrixFormats[F]) => Operator,
): void {
  formats.set(format, define);
  deferredFormats.delete(format);
}

/** Promises a format that `load` will register. Until then, its matrices can be described but not bound. */
export function deferFormat(format: keyof MatrixFormats, name: string, load: () => Promise<void>): void {
  if (formats.has(format)) return;
  const refuse = (): never => {
    throw new FejerError("unsupported", `the code for ${name} has not been loaded`);
  };
  formats.set(format, () => ({ name, countEntries: refuse, bind: refuse }));
  deferredFormats.set(format, load);
}

function storedOperator(stored: ReadableMatrix): Operator {
  return {
    name: "a stored matrix",
    countEntries: () => countEntries(stored),
    bind: (workspace, lanes) => pack(workspace, stored, lanes),
    rows: true,
    sweeper: (slabs) => new RowSweeper(slabs, schedule),
    columns: () => stored,
    stored,
  };
}

function subsetOperator(subset: RowSubset): Operator {
  return {
    ...storedOperator(readSubset(subset)),
    bind: (workspace, lanes) => bindSubset(subset, bindMatrix(subset.matrix, workspace, lanes)),
  };
}

export function operatorOf(matrix: Matrix): Operator {
  if (isUserOperator(matrix)) return userOperator(matrix);
  const define = formats.get((matrix as { format?: string })?.format) ?? storedOperator;
  return define(matrix as never);
}

/** Checks the structure of any matrix, and returns its shape. */
export function checkMatrix(matrix: Matrix): MatrixShape {
  const { stored } = operatorOf(matrix);
  return stored === matrix ? checkStored(stored) : checkShape(shapeOf(matrix));
}

/** A matrix is bound once, however often it is used. Without `lanes`, any binding will do. */
export function bindMatrix(matrix: Matrix, workspace: Workspace, lanes?: number): BoundOperator[] {
  const byLanes = (workspace.bound.get(matrix) ?? []) as BoundOperator[][];
  workspace.bound.set(matrix, byLanes);
  lanes ??= Math.max(1, byLanes.findIndex(Boolean));
  byLanes[lanes] ??= operatorOf(matrix).bind(workspace, lanes);
  return byLanes[lanes];
}

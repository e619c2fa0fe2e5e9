// Sorts a user's constraints, and settles how many unknowns they are about.

import { defineObjective, type Objective } from "../objectives/index.js";
import type { Box } from "../problem/box.js";
import { checkLength, expectOption, lengthOf, type Values } from "../problem/checks.js";
import { describe, FejerError } from "../problem/errors.js";
import type { LinearConstraint } from "../problem/linear.js";
import { shapeOf } from "../problem/matrix.js";
import type { Matrix } from "../problem/matrix-types.js";
import { countEntries } from "../problem/row-reader.js";
import { defineSet, type OtherSet } from "../sets/index.js";
import type { Share } from "./share.js";

export type Constraint = LinearConstraint | Box | OtherSet;

export interface Problem {
  unknowns: number;
  /** Every constraint but the box, in the user's order. */
  members: (LinearConstraint | OtherSet)[];
  linear: LinearConstraint[];
  box: Box | undefined;
  objective: Objective | undefined;
  /** Entries of all matrices. */
  entries: number;
  /** Where several processes solve it together. */
  share?: Share;
}

const hasKind = (constraint: unknown, kind: string): boolean =>
  (constraint as { kind?: string })?.kind === kind;
export const isLinear = (constraint: Constraint): constraint is LinearConstraint =>
  hasKind(constraint, "linear") && "matrix" in constraint;
const isBox = (constraint: Constraint): constraint is Box => hasKind(constraint, "box");

function unknownsOf(constraint: Constraint, place: string): number | undefined {
  if (isLinear(constraint)) return shapeOf(constraint.matrix)[1];
  if (isBox(constraint)) return lengthOf(constraint.min) ?? lengthOf(constraint.max);
  const definition = defineSet(constraint);
  if (definition) return definition.unknowns?.(constraint);
  const wanted = "made by a function such as linear or box, or have project(x)";
  throw new FejerError("invalid-option", `${place} must be ${wanted}, but is ${describe(constraint)}`);
}

/** The matrices that `appliedTo` has put inside a set or an objective. */
function appliedMatrices(part: Constraint | Objective | undefined): Matrix[] {
  if (!part || !("kind" in part)) return [];
  if (part.kind === "applied") return [...(part.matrix ? [part.matrix] : []), ...appliedMatrices(part.inner)];
  if (part.kind === "sum") return part.terms.flatMap(({ objective }) => appliedMatrices(objective));
  return part.kind === "level-set" ? appliedMatrices(part.objective) : [];
}

export function assemble(constraints: readonly Constraint[], objective?: Objective, x0?: Values): Problem {
  const isListed = Array.isArray(constraints) && constraints.length > 0;
  expectOption(isListed, "constraints", "a list of at least one constraint", constraints);
  const sizes = constraints.map((constraint, i): [string, number | undefined] => [
    isBox(constraint)
      ? "the box"
      : isLinear(constraint)
        ? `the matrix of constraints[${i}]`
        : `constraints[${i}]`,
    unknownsOf(constraint, `constraints[${i}]`),
  ]);
  if (objective !== undefined)
    sizes.push(["the objective", defineObjective(objective).unknowns?.(objective)]);
  const [owner, unknowns = lengthOf(x0)] = sizes.find(([, size]) => size !== undefined) ?? [];
  if (!unknowns)
    throw new FejerError("size-mismatch", "nothing says how many unknowns there are. Give x0 as an array.");
  for (const [name, size] of sizes) {
    if (size !== undefined && size !== unknowns)
      throw new FejerError(
        "size-mismatch",
        `${name} is for ${size} unknowns, but ${owner} is for ${unknowns}`,
      );
  }
  if (x0 !== undefined && x0 !== null) checkLength(x0, unknowns, "x0", "unknowns");

  const boxes = constraints.filter(isBox);
  if (boxes.length > 1)
    throw new FejerError("invalid-option", "constraints holds two boxes. Give min and max in one.");
  const members = constraints.filter(
    (constraint): constraint is LinearConstraint | OtherSet => !isBox(constraint),
  );
  const linear = constraints.filter(isLinear);
  const applied = new Set([...members, objective].flatMap(appliedMatrices));
  for (const { matrix } of linear) applied.delete(matrix);
  const matrices = [...linear.map(({ matrix }) => matrix), ...applied];
  const entries = matrices.reduce((sum, matrix) => sum + countEntries(matrix), 0);
  return { unknowns, members, linear, box: boxes[0], objective, entries };
}

// Sorts a user's constraints, and settles how many unknowns they are about.

import { checkLength, checkNumber, expectOption, lengthOf, type Values } from "../core/checks.js";
import { describe, FejerError } from "../core/errors.js";
import { defineObjective } from "../objectives/index.js";
import type { Objective } from "../objectives/kinds.js";
import { operatorOf } from "../operators/index.js";
import { shapeOf } from "../operators/matrix.js";
import type { Matrix } from "../operators/matrix-types.js";
import type { Operator } from "../operators/operator.js";
import { wholeOf } from "../operators/stored/subset.js";
import type { ProcessGroup } from "../runtime/shards.js";
import type { Box } from "../sets/box.js";
import { defineSet, type OtherSet } from "../sets/index.js";
import type { LinearConstraint } from "../sets/linear.js";
import type { Labels } from "../sets/types.js";
import type { Communicator } from "./communicator.js";

/** What `linear`, `box` and the other sets return, or a set of your own. */
export type Constraint = (LinearConstraint | Box | OtherSet) & Labels;

export interface Problem {
  unknowns: number;
  /** As the user listed them. */
  constraints: readonly Constraint[];
  /** Every constraint but the box, in the user's order. */
  members: Constraint[];
  linear: LinearConstraint[];
  /** One for each of `linear`. */
  operators: Operator[];
  box: Box | undefined;
  objective?: Objective;
  x0?: Values;
  /** Entries of all matrices. */
  entries: number;
  /** Where several processes solve it together. */
  communicator?: Communicator;
  /** Where several processes each hold some shards of the unknowns. */
  group?: ProcessGroup;
}

const hasKind = (constraint: unknown, kind: string): boolean =>
  (constraint as { kind?: string })?.kind === kind;
export const isLinear = (constraint: Constraint): constraint is LinearConstraint =>
  hasKind(constraint, "linear") && "matrix" in constraint;
const isBox = (constraint: Constraint): constraint is Box => hasKind(constraint, "box");

export function checkLabels({ name = "", priority = 0 }: Labels, prefix: string): void {
  expectOption(typeof name === "string", `${prefix}name`, "a string", name);
  checkNumber(priority, `${prefix}priority`);
}

/** What results and warnings call a constraint. */
export const nameOf = (constraint: Constraint, { constraints }: Problem): string =>
  constraint.name || `constraints[${constraints.indexOf(constraint)}]`;

export const hasPriorities = ({ constraints }: Problem): boolean =>
  constraints.some(({ priority }) => priority);

/** The different priorities, the most important first. */
export const prioritiesOf = ({ constraints }: Problem): number[] =>
  [...new Set(constraints.map(({ priority = 0 }) => priority))].sort((a, b) => a - b);

/** What to call the part of a constraint that may fix the number of unknowns, and that number. */
function sizeOf(constraint: Constraint, place: string): [string, number | undefined] {
  checkLabels(constraint ?? {}, `${place}.`);
  if (isLinear(constraint)) return [`the matrix of ${place}`, shapeOf(constraint.matrix)[1]];
  const definition = defineSet(constraint);
  if (definition)
    return [isBox(constraint) ? "the box" : place, definition.unknowns?.(constraint as OtherSet)];
  const wanted = "made by a function such as linear or box, or have project(x)";
  throw new FejerError("invalid-option", `${place} must be ${wanted}, but is ${describe(constraint)}`);
}

/** The whole matrices in a constraint or an objective. */
function matricesIn(part: Constraint | Objective | undefined): Matrix[] {
  if (!part || !("kind" in part)) return [];
  if (part.kind === "linear" && "matrix" in part) return [wholeOf(part.matrix)];
  if (part.kind === "applied") return [...(part.matrix ? [part.matrix] : []), ...matricesIn(part.inner)];
  if (part.kind === "sum") return part.terms.flatMap(({ objective }) => matricesIn(objective));
  return part.kind === "level-set" ? matricesIn(part.objective) : [];
}

/** The different matrices of a problem, in the order in which they first appear. */
export const matricesOf = ({
  constraints,
  objective,
}: Pick<Problem, "constraints" | "objective">): Matrix[] => [
  ...new Set([...constraints, objective].flatMap(matricesIn)),
];

export function assemble(constraints: readonly Constraint[], objective?: Objective, x0?: Values): Problem {
  const isListed = Array.isArray(constraints) && constraints.length > 0;
  expectOption(isListed, "constraints", "a list of at least one constraint", constraints);
  const sizes = constraints.map((constraint, i) => sizeOf(constraint, `constraints[${i}]`));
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
  const members = constraints.filter((constraint) => !isBox(constraint));
  const linear = constraints.filter(isLinear);
  const applied = new Set(
    matricesOf({ constraints: members.filter((member) => !isLinear(member)), objective }),
  );
  for (const { matrix } of linear) applied.delete(matrix);
  const matrices = [...linear.map(({ matrix }) => matrix), ...applied];
  const entries = matrices.reduce((sum, matrix) => sum + operatorOf(matrix).countEntries(), 0);
  const operators = linear.map(({ matrix }) => operatorOf(matrix));
  return {
    unknowns,
    constraints: [...constraints],
    members,
    linear,
    operators,
    box: boxes[0],
    objective,
    x0,
    entries,
  };
}

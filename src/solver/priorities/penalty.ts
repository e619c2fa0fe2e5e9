// A constraint as the penalty ‖r‖², where r = v − P(v), v = z(x) + multiplier, and P projects on a set that is simple in z.

import { type Constraint, isLinear } from "../../methods/problem.js";
import { defineObjective } from "../../objectives/index.js";
import { operatorOf } from "../../operators/index.js";
import { LinearMap } from "../../operators/linear-map.js";
import type { Matrix } from "../../operators/matrix-types.js";
import type { Interval } from "../../operators/slabs.js";
import { spectralRadius } from "../../operators/spectral-radius.js";
import { Entries } from "../../runtime/generated/bindings.js";
import type { Bounds, Vector } from "../../runtime/vector.js";
import type { Workspace } from "../../runtime/workspace.js";
import { type Box, box, boxSet } from "../../sets/box.js";
import { defineSet, type OtherSet } from "../../sets/index.js";
import type { LevelSet } from "../../sets/level-set.js";
import type { BoundSet } from "../../sets/types.js";

/** z(x), and the transpose of its derivative at the x that it was last given. */
type Mapping = Pick<LinearMap, "workspace" | "forward" | "adjoint">;

function levelMapping({ objective }: LevelSet, workspace: Workspace): Mapping {
  const [phi, at] = [defineObjective(objective).bind(objective, workspace), workspace.vector()];
  return {
    workspace: workspace.resized(1),
    forward: (x, z) => z.set(phi.value(at.copy(x))),
    adjoint(r, g) {
      phi.subgradient(at, g);
      return g.scale(r.array[0]);
    },
  };
}

/** Rows are their limits on Ax, and a level set is a box on φ(x). */
function split(constraint: Constraint, workspace: Workspace): [Mapping, (OtherSet | Box)?, Matrix?] {
  if (isLinear(constraint)) return [new LinearMap(constraint, workspace), undefined, constraint.matrix];
  if ("kind" in constraint && constraint.kind === "applied")
    return [new LinearMap(constraint, workspace), constraint.inner, constraint.matrix];
  if ("kind" in constraint && constraint.kind === "level-set")
    return [levelMapping(constraint, workspace), box({ max: constraint.level })];
  return [{ workspace, forward: (x, z) => z.copy(x), adjoint: (r, g) => g.copy(r) }, constraint];
}

/** The points with the very least violation form a set with no interior, and steps along it would crawl. */
const SLACK = 1e-5;

export class Penalty {
  weight = 1;
  /** The largest ‖z‖ + ‖r‖ so far, which tolerances are relative to. */
  scale = 0;
  /** The Lagrange multiplier, divided by the weight. */
  readonly multiplier: Vector;
  /** As of the last `value`. */
  readonly r: Vector;
  /** The distance from the set that counts as none. */
  allowed = 0;
  private readonly z: Vector;
  private readonly map: Mapping;
  private readonly set: BoundSet;
  private readonly limits: Bounds | undefined;
  private readonly matrix: Matrix | undefined;

  constructor(
    constraint: Constraint,
    private readonly workspace: Workspace,
  ) {
    const [map, set, matrix] = split(constraint, workspace);
    [this.map, this.matrix] = [map, matrix];
    const vector = (): Vector => map.workspace.vector();
    if (!set) this.limits = { min: -Infinity, max: Infinity, lower: vector(), upper: vector() };
    this.set =
      defineSet(set)?.bind(set as OtherSet, map.workspace) ?? boxSet(this.limits as Bounds, map.workspace);
    [this.multiplier, this.r, this.z] = [0, 1, 2].map(vector);
  }

  /** Forgets any earlier run. Rows take these limits. */
  reset({ lower = 0, upper = 0 }: Partial<Interval>): this {
    this.limits?.lower?.load(lower, "the lower limit");
    this.limits?.upper?.load(upper, "the upper limit");
    this.allowed = 0;
    this.scale = 0;
    return this;
  }

  /** weight · ‖r‖²/2 */
  value(x: Vector): number {
    const { z, r } = this;
    const size = this.map.forward(x, z).norm();
    this.set.project(r.copy(z.add(1, this.multiplier)));
    const distance = r.combine(1, z, -1, r).norm();
    const excess = Math.max(0, distance - this.allowed);
    if (excess < distance) r.scale(excess / distance);
    this.scale = Math.max(this.scale, size + distance);
    return (this.weight * excess * excess) / 2;
  }

  /** As of the last `value`: the violation beyond that which is allowed. */
  get miss(): number {
    return this.r.distance(this.multiplier);
  }

  /** The miss at x. The multiplier is lost. */
  violation(x: Vector): number {
    this.multiplier.set(0);
    this.value(x);
    return this.miss;
  }

  /** From now on, the violation at x, and a little more, counts as none. */
  allowViolation(x: Vector): void {
    this.allowed += (1 + SLACK) * this.violation(x);
  }

  /** g += the gradient of the last `value`. */
  addGradient(g: Vector): void {
    g.add(this.weight, this.map.adjoint(this.r, this.workspace.spare));
  }

  /** out ← a diagonal that bounds the curvature of ‖r‖²/2: |A|ᵀ|A|1 where the entries are known, or else ‖A‖². */
  curvature(x: Vector, out: Vector): Vector {
    const { map, z, matrix, workspace } = this;
    if (!(map instanceof LinearMap)) {
      map.forward(x, z);
      return out.set(z.length > 1 ? 1 : map.adjoint(z.set(1), out).dot(out) || 1);
    }
    if (matrix && !operatorOf(matrix).stored)
      return out.set(spectralRadius(workspace, (v, into) => map.adjoint(map.forward(v, z), into)));
    return map.adjoint(map.forward(out.set(1), z, Entries.ABSOLUTE), out, Entries.ABSOLUTE);
  }
}

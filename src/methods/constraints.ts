import { placed } from "../core/errors.js";
import { largestSquaredNorm } from "../operators/bound-operator.js";
import { bindMatrix } from "../operators/index.js";
import type { Operator } from "../operators/operator.js";
import { addGap, type Interval, type Placed, Slabs } from "../operators/slabs.js";
import type { Sweeper } from "../operators/sweeper.js";
import type { Bounds, Gap, Vector } from "../runtime/vector.js";
import type { Workspace } from "../runtime/workspace.js";
import { type Box, bindBox, boxSet } from "../sets/box.js";
import { defineSet, type OtherSet } from "../sets/index.js";
import type { LinearConstraint } from "../sets/linear.js";
import { type BoundSet, type Labels, violationOf } from "../sets/types.js";
import { type Constraint, isLinear, nameOf, type Problem } from "./problem.js";

/** Rows of one linear constraint: all of them, unless the matrix had to be split over memories. */
export interface RowsMember {
  /** Plans number the sets: operators' units and other sets in the user's order, and the box last. */
  first: number;
  count: number;
  constraint: LinearConstraint & Labels;
  operator: Operator;
  slabs: Slabs;
  /** The operator's own, unless the method replaces it. */
  sweeper?: Sweeper;
  set?: undefined;
}

export interface SetMember {
  first: number;
  count: 1;
  constraint: Constraint;
  set: BoundSet;
}

export type Member = RowsMember | SetMember;

/** A problem's constraints, ready to run. */
export class Constraints {
  /** In the order in which plans number them, with the box last. */
  readonly all: Member[] = [];
  /** Everything but the box, and its two kinds. */
  readonly members: Member[];
  readonly rows: RowsMember[];
  readonly sets: SetMember[];
  readonly box: Bounds | undefined;
  /** Rows and other sets, the box left out. */
  readonly count: number = 0;

  constructor(
    readonly problem: Problem,
    readonly workspace: Workspace,
    lanes = 1,
  ) {
    const { communicator } = problem;
    const box = problem.box && bindBox(problem.box, workspace);
    for (const constraint of problem.members) {
      if (!isLinear(constraint)) {
        try {
          const set = defineSet(constraint)?.bind(constraint as OtherSet, workspace) as BoundSet;
          this.all.push({ first: this.count++, count: 1, constraint, set });
        } catch (cause) {
          throw placed(nameOf(constraint, problem), cause);
        }
        continue;
      }
      const operator = problem.operators[problem.linear.indexOf(constraint)];
      const parts =
        communicator?.bind(constraint, this.count, workspace) ??
        bindMatrix(constraint.matrix, workspace, lanes);
      const largestNorm = largestSquaredNorm(parts);
      for (const part of parts) {
        const slabs = new Slabs(part, constraint.weights, box, largestNorm);
        const [first, count] = [this.count, part.rowCount / part.rowsPerUnit];
        slabs.counted = communicator?.counted(first, count);
        this.all.push({ first, count, constraint, operator, slabs, sweeper: operator.sweeper?.(slabs) });
        this.count += count;
      }
    }
    this.members = [...this.all];
    this.rows = this.members.filter((member) => !member.set);
    this.sets = this.members.filter((member) => member.set !== undefined);
    this.box = box;
    if (box)
      this.all.push({
        first: this.count,
        count: 1,
        constraint: problem.box as Box,
        set: boxSet(box, workspace),
      });
  }

  /** Gives a problem its limits: each constraint's own, or `first` in place of the first linear constraint's. */
  setLimits(problem: number, first?: Interval): void {
    for (const { slabs, constraint } of this.rows)
      slabs.setLimits(problem, first && constraint === this.problem.linear[0] ? first : constraint);
  }

  /** Gives each operator its own sweeper again, where a method has put in another. */
  resetSweepers(): void {
    for (const member of this.rows) member.sweeper = member.operator.sweeper?.(member.slabs);
  }

  /** x ← its projection on the box, if there is one. */
  clip(x: Vector): Vector {
    return this.box ? x.clip(this.box) : x;
  }

  /** rho ← ρ_i of all rows, one matrix after the other. */
  violations(point: Placed, rho: Vector): Vector {
    let at = 0;
    for (const { slabs } of this.rows) {
      rho.array.set(slabs.violations(point).rho.array, at);
      at += slabs.operator.rowCount;
    }
    return rho;
  }

  /** The exact violations of each point: ρ_i of the rows, and the distances to the box and the other sets. */
  residuals(points: readonly Placed[]): Gap[] {
    const ofRows = this.rows.map(
      ({ slabs, sweeper }) => sweeper?.residuals?.(points) ?? slabs.residuals(points),
    );
    return points.map(({ x }, i) => {
      const own = { squared: 0, largest: 0 };
      for (const gaps of ofRows) addGap(own, gaps[i]);
      const total = this.problem.communicator?.total(own) ?? own;
      for (const { set } of this.all) if (set) addGap(total, violationOf(set, x, this.workspace));
      return total;
    });
  }
}

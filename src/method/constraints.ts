import { type Placed, Slabs } from "../engine/slabs.js";
import type { Space } from "../engine/space.js";
import { Sweeper } from "../engine/sweeper.js";
import type { Bounds, Gap, Vector } from "../engine/vector.js";
import type { Interval, LinearConstraint } from "../problem/linear.js";
import { bindBox, boxSet } from "../sets/box.js";
import { defineSet } from "../sets/index.js";
import { type BoundSet, violationOf } from "../sets/types.js";
import { isLinear, type Problem } from "./problem.js";

/** Rows of one linear constraint: all of them, unless the matrix had to be split over memories. */
export interface RowsMember {
  /** Plans number the sets: rows and other sets in the user's order, and the box last. */
  first: number;
  count: number;
  constraint: LinearConstraint;
  slabs: Slabs;
  sweeper: Sweeper;
  /** A method's own, faster way to the exact violations. */
  measurer?: Pick<Slabs, "residuals">;
  set?: undefined;
}

export interface SetMember {
  first: number;
  count: 1;
  set: BoundSet;
}

export type Member = RowsMember | SetMember;

const largestOf = (values: Float64Array): number => values.reduce((most, value) => Math.max(most, value), 0);

/** A problem's constraints, ready to run. */
export class Constraints {
  /** Everything but the box. */
  readonly members: Member[] = [];
  readonly rows: RowsMember[] = [];
  readonly sets: SetMember[] = [];
  readonly box: Bounds | undefined;
  readonly boxMember: SetMember | undefined;
  /** Rows and other sets, the box left out. */
  readonly count: number = 0;

  constructor(
    readonly problem: Problem,
    readonly space: Space,
    lanes = 1,
  ) {
    const box = problem.box && bindBox(problem.box, space);
    this.box = box;
    for (const constraint of problem.members) {
      if (!isLinear(constraint)) {
        const set = defineSet(constraint)?.bind(constraint, space) as BoundSet;
        this.sets.push({ first: this.count++, count: 1, set });
        continue;
      }
      const parts =
        problem.share?.rows(constraint, this.count, space) ?? space.rows(constraint.matrix, lanes);
      const largest = Math.max(...parts.map(({ squaredNorms }) => largestOf(squaredNorms)));
      for (const rows of parts) {
        const slabs = new Slabs(rows, constraint.weights, box, largest);
        slabs.counted = problem.share?.counted(this.count, rows.count);
        this.rows.push({
          first: this.count,
          count: rows.count,
          constraint,
          slabs,
          sweeper: new Sweeper(slabs),
        });
        this.count += rows.count;
      }
    }
    this.members = [...this.rows, ...this.sets].sort((a, b) => a.first - b.first || a.count - b.count);
    const set = box && boxSet(box, space);
    this.boxMember = set && { first: this.count, count: 1, set };
  }

  /** Gives a problem its limits: each constraint's own, or `first` in place of the first linear constraint's. */
  setLimits(problem: number, first?: Interval): void {
    for (const { slabs, constraint } of this.rows) {
      slabs.setLimits(problem, first && constraint === this.problem.linear[0] ? first : constraint);
    }
  }

  /** x ← its projection on the box, if there is one. */
  clip(x: Vector): Vector {
    return this.box ? x.clip(this.box) : x;
  }

  /** The exact violations of each point: ρ_i of the rows, and the distances to the box and the other sets. */
  residuals(points: readonly Placed[]): Gap[] {
    const totals = points.map(() => ({ squared: 0, largest: 0 }));
    const add = (gap: Gap, point: number): void => {
      totals[point].squared += gap.squared;
      totals[point].largest = Math.max(totals[point].largest, gap.largest);
    };
    for (const { slabs, measurer = slabs } of this.rows) measurer.residuals(points).forEach(add);
    const { share } = this.problem;
    if (share) for (const total of totals) Object.assign(total, share.total(total));
    for (const { set } of this.boxMember ? [...this.sets, this.boxMember] : this.sets) {
      for (const [point, { x }] of points.entries()) add(violationOf(set, x, this.space), point);
    }
    return totals;
  }
}

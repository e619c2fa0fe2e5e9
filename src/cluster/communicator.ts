// One rank's share of one large system.

import { FejerError } from "../core/errors.js";
import { markedRuns } from "../core/marks.js";
import type { Communicator } from "../methods/communicator.js";
import { asPlan, type Plan, type Strings } from "../methods/plan.js";
import { isLinear, type Problem } from "../methods/problem.js";
import type { MethodOptions } from "../methods/types.js";
import type { BoundOperator } from "../operators/bound-operator.js";
import { bindMatrix, operatorOf } from "../operators/index.js";
import { shapeOf } from "../operators/matrix.js";
import type { Gap, Vector } from "../runtime/vector.js";
import type { Workspace } from "../runtime/workspace.js";
import type { LinearConstraint } from "../sets/linear.js";
import { type RowSums, sumOfRows } from "../solver/checkpoint/fingerprint.js";
import { OwnRows } from "./own-rows.js";
import { type Holding, holdingOf, listPlans, numbered, ownStrings } from "./partition.js";
import type { World } from "./world.js";

const sumOf = (records: number[][], at: number): number => records.reduce((sum, own) => sum + own[at], 0);

export class RankCommunicator implements Communicator {
  /** Undefined where no matrix is stored, so that any rank can run any string. */
  private readonly plans: Plan[] | undefined;
  private readonly holding: Holding;
  /** Stored matrices by the number of their first row, until they are packed. */
  private readonly unpacked = new Map<number, OwnRows>();

  constructor(
    private readonly world: World,
    private readonly problem: Problem,
    { strings = 1, order }: MethodOptions,
  ) {
    const isStored = problem.linear.some(({ matrix }) => operatorOf(matrix).stored);
    this.plans = isStored ? listPlans(problem, strings, order) : undefined;
    this.holding = holdingOf(problem, this.plans ?? [], world);
  }

  get processes(): number {
    return this.world.size;
  }

  /** Reads this rank's rows. Returns about how many entries it has to work through. */
  async load(): Promise<number> {
    let entries = 0;
    for (const { member, first, count } of numbered(this.problem)) {
      if (!isLinear(member)) continue;
      const { matrix } = member;
      const { stored, countEntries } = operatorOf(matrix);
      if (!stored) entries += countEntries() / this.world.size;
      else {
        const own = await OwnRows.of(stored, this.holding.held.subarray(first, first + count));
        this.unpacked.set(first, own);
        entries += own.entries;
      }
    }
    return entries;
  }

  /** What a fingerprint needs of the stored matrices, added up over the ranks. Call it before they are packed. */
  sumRows(): RowSums {
    const sums: RowSums = new Map();
    for (const [first, own] of this.unpacked) {
      const part = sumOfRows(own, (row) => this.holding.counted[first + row] === 1);
      sums.set(own.whole, sumOf(this.world.exchange(part), 0) % 2 ** 32);
    }
    return sums;
  }

  bind({ matrix }: LinearConstraint, first: number, workspace: Workspace): BoundOperator[] {
    const own = this.unpacked.get(first);
    const parts = bindMatrix(own ?? matrix, workspace, 1);
    if (!own) return parts;
    own.release();
    const norms = new Float64Array(shapeOf(matrix)[0]);
    for (const { rows, firstRow } of parts) norms.set(rows?.squaredNorms ?? [], firstRow);
    this.world.reduce(norms, "max");
    for (const { rows, firstRow, rowCount } of parts)
      rows?.squaredNorms.set(norms.subarray(firstRow, firstRow + rowCount));
    return parts;
  }

  counted(first: number, count: number): [number, number][] {
    return markedRuns(this.holding.counted.subarray(first, first + count));
  }

  listedPlans(strings: Strings): Strings[] | undefined {
    if (typeof strings === "number") return this.plans;
    return this.plans && typeof strings === "function"
      ? [(k) => this.checkHeld(asPlan(strings(k)), k)]
      : undefined;
  }

  ownStrings(count: number, turn: number): number[] {
    return ownStrings(count, this.world, turn === 1);
  }

  sum(vector: Vector, ...numbers: number[]): number[][] {
    return this.world.reduce(vector.array, "sum", ...numbers);
  }

  total({ squared, largest }: Gap): Gap {
    const records = this.world.exchange(squared, largest);
    return { squared: sumOf(records, 0), largest: Math.max(...records.map((own) => own[1])) };
  }

  largest(value: number): number {
    return Math.max(...this.world.exchange(value).flat());
  }

  gather<T>(value: T): T[] {
    return this.world.gather(value);
  }

  /** A plan that is unfit in other ways is left to be refused as usual. */
  private checkHeld(plan: Plan, k: number): Plan {
    const strings = Array.isArray(plan.strings) ? plan.strings : [];
    for (const t of ownStrings(strings.length, this.world)) {
      const row = Array.from<number>(strings[t] ?? []).find((set) => this.holding.held[set] === 0);
      if (row === undefined) continue;
      const reason = `string ${t} holds row ${row} in iteration ${k}, but the first plan gave that row to another rank`;
      throw new FejerError("unfit-plan", `${reason}. Keep each row among the strings of its rank.`);
    }
    return plan;
  }
}

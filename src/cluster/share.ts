// One rank's share of one large system.

import type { Rows } from "../engine/rows.js";
import type { Space } from "../engine/space.js";
import type { Gap, Vector } from "../engine/vector.js";
import { type Itinerary, itineraries } from "../method/itinerary.js";
import { asPlan } from "../method/plan.js";
import { isLinear, type Problem } from "../method/problem.js";
import type { Share } from "../method/share.js";
import type { MethodContext, MethodOptions, Plan } from "../method/types.js";
import { FejerError } from "../problem/errors.js";
import type { LinearConstraint } from "../problem/linear.js";
import { markedRuns } from "../problem/marks.js";
import { isScan, shapeOf } from "../problem/matrix.js";
import { countEntries } from "../problem/row-reader.js";
import { type RowSums, sumOfRows } from "../solver/checkpoint/fingerprint.js";
import { type Holding, holdingOf, listPlans, numbered, ownStrings } from "./deal.js";
import { OwnRows } from "./own-rows.js";
import type { World } from "./world.js";

const sumOf = (records: number[][], at: number): number => records.reduce((sum, own) => sum + own[at], 0);

export class RankShare implements Share {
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
    const isStored = problem.linear.some(({ matrix }) => !isScan(matrix));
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
      if (isScan(matrix)) entries += countEntries(matrix) / this.world.size;
      else {
        const own = await OwnRows.of(matrix, this.holding.held.subarray(first, first + count));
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

  rows({ matrix }: LinearConstraint, first: number, space: Space): Rows[] {
    const own = this.unpacked.get(first);
    const parts = space.rows(own ?? matrix);
    if (!own) return parts;
    own.release();
    const norms = new Float64Array(shapeOf(matrix)[0]);
    for (const part of parts) norms.set(part.squaredNorms, part.first);
    this.world.reduce(norms, "max");
    for (const part of parts) part.squaredNorms.set(norms.subarray(part.first, part.first + part.count));
    return parts;
  }

  counted(first: number, count: number): [number, number][] {
    return markedRuns(this.holding.counted.subarray(first, first + count));
  }

  itineraries(options: MethodOptions, context: MethodContext): (k: number) => Itinerary {
    const { plans, world } = this;
    const { strings } = options;
    let sources = [options];
    if (plans && typeof strings === "number")
      sources = plans.map((plan) => ({ ...options, strings: plan, order: undefined }));
    else if (plans && typeof strings === "function")
      sources = [{ ...options, strings: (k) => this.checkHeld(asPlan(strings(k)), k) }];
    const turns = sources.map((source) => itineraries(source, context));
    return (k) => {
      const turn = k % turns.length;
      const plan = turns[turn](k);
      return { ...plan, own: ownStrings(plan.strings.length, world, turn === 1) };
    };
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

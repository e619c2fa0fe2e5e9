import { type Values, valueAt } from "../core/checks.js";
import type { Struct } from "../runtime/arguments.js";
import type { Engine, RealArray } from "../runtime/engine.js";
import { Entries, type PassFields, PassStruct, Rule } from "../runtime/generated/bindings.js";
import { type Bounds, type Gap, Vector } from "../runtime/vector.js";
import { allRows, type BoundOperator, costOf, type RowAccess, type RowRange } from "./bound-operator.js";
import type { Layout } from "./layout.js";

/** The right side of equalities too many to keep in WASM memory. NaN marks a row that binds nothing. */
export interface Measurements {
  /** Copies the values from row `first` on. */
  read(first: number, into: RealArray): void;
  readonly size: Gap;
  /** Tells them from other measurements in a checkpoint. */
  readonly checksum: number;
}

/** lower ≤ Ax ≤ upper, as the user gave them. */
export interface Interval {
  readonly lower: Values;
  readonly upper: Values;
  /** @internal In place of both. */
  readonly measurements?: Measurements;
}

/** The same in WASM memory. For equalities, both are one vector. */
export interface RowLimits {
  lower: Vector;
  upper: Vector;
  /** If there are any, the two vectors are only made when they are asked for. */
  measurements?: Measurements;
}

/** A vector, and the problem of a batch whose limits apply to it. */
export interface Placed {
  x: Vector;
  problem: number;
}

/** How each row moves x. The fields are those of assembly/rows/step.ts. */
export type RowAction = Pick<PassFields, "rule" | "relaxation" | "rowWeights" | "rowState"> & {
  damping?: number;
};

export interface PassOptions {
  /** Packed. Products are taken with `x`, and moves are added to `target`, or else to `x`. */
  x: Vector;
  target?: Vector;
  range?: RowRange;
  /** Packed bounds to clip to after each row. */
  box?: Bounds;
}

/** An operator's rows together with their limits, for each of the problems being solved. */
export class Slabs {
  readonly layout: Layout;
  readonly engine: Engine;
  readonly weights: Float64Array | undefined;
  /** By problem. `setLimits` replaces the entry, so its identity tells whether they have changed. */
  readonly limits: RowLimits[] = [];
  /** Where processes share the rows: the runs [from, to) whose violations this one counts. */
  counted: readonly [number, number][] | undefined;
  private readonly vectors: Record<string, Vector> = {};
  private readonly passes: Struct<PassFields>[] = [];
  private packedBox: Bounds | undefined;

  constructor(
    readonly operator: BoundOperator,
    weights: Values | undefined,
    readonly box: Bounds | undefined,
    /** max ‖a_i‖² over the whole matrix, of which these rows may be a part. */
    readonly largestNorm: number,
  ) {
    this.layout = operator.layout;
    this.engine = operator.layout.engine;
    if (weights === undefined) return;
    this.weights = this.engine.newArray(Float64Array, operator.rowCount);
    for (let row = 0; row < operator.rowCount; row++)
      this.weights[row] = valueAt(weights, operator.firstRow + row);
  }

  /** For methods that have said that they need single rows. */
  get rows(): RowAccess {
    return this.operator.rows as RowAccess;
  }

  /** A vector with an entry for each row. The same name gives the same vector. */
  vector(name: string): Vector {
    this.vectors[name] ??= new Vector(this.engine, this.operator.rowCount);
    return this.vectors[name];
  }

  /** Copies a problem's limits from row `first` on, as many as fit. NaN stands for no limit. */
  readLimits(problem: number, first: number, into: RowLimits): RowLimits {
    const limits = this.limits[problem];
    (limits.measurements ?? limits.lower).read(first, into.lower.array);
    if (limits.measurements) return { lower: into.lower, upper: into.lower };
    limits.upper.read(first, into.upper.array);
    return into;
  }

  setLimits(problem: number, interval: Interval): void {
    const { measurements } = interval;
    if (measurements) {
      const made: Record<string, Vector> = {};
      const side = (name: string, open: number): Vector =>
        (made[name] ??= this.loadSide(measurements, `${name} ${problem}`, open));
      this.limits[problem] = {
        measurements,
        get lower() {
          return side("lower", -Infinity);
        },
        get upper() {
          return side("upper", Infinity);
        },
      };
      return;
    }
    const load = (side: "lower" | "upper"): Vector =>
      this.vector(`${side} ${problem}`).load(interval[side], `the ${side} limit`, this.operator.firstRow);
    const lower = load("lower");
    this.limits[problem] = { lower, upper: interval.upper === interval.lower ? lower : load("upper") };
  }

  private loadSide(measurements: Measurements, name: string, open: number): Vector {
    const { array } = this.vector(name);
    measurements.read(0, array);
    for (let row = 0; row < array.length; row++) if (Number.isNaN(array[row])) array[row] = open;
    return this.vector(name);
  }

  /** The problem's box, packed. */
  get bounds(): Bounds | undefined {
    const { box, layout } = this;
    if (!box?.lower || !box.upper) return box;
    const pack = (side: Vector): Vector => {
      const packed = layout.newPacked();
      for (let lane = 0; lane < layout.lanes; lane++) layout.spread(packed, side, lane);
      return packed;
    };
    this.packedBox ??= { ...box, lower: pack(box.lower), upper: pack(box.upper) };
    return this.packedBox;
  }

  limitsOf(points: readonly Placed[]): RowLimits[] {
    return points.map(({ problem }) => this.limits[problem]);
  }

  /** Describes a pass, with one pair of limits for each lane. Passes that run at once need different slots. */
  pass(
    slot: number,
    limits: readonly RowLimits[],
    action: RowAction,
    { x, target = x, range, box }: PassOptions,
  ): Struct<PassFields> {
    const sides: Vector[] = [];
    for (const { lower, upper } of limits) sides.push(lower, upper);
    this.passes[slot] ??= this.engine.newStruct(PassStruct);
    return this.passes[slot].write({
      rows: this.operator.rows?.source,
      list: range?.list,
      from: range?.from ?? 0,
      to: range?.to ?? 0,
      x,
      target,
      rule: action.rule,
      problems: limits.length,
      rowWeights: action.rowWeights ?? this.weights,
      rowState: action.rowState,
      boxLower: box?.lower,
      boxUpper: box?.upper,
      relaxation: action.relaxation,
      damping: action.damping ?? 0,
      min: box?.min ?? -Infinity,
      max: box?.max ?? Infinity,
      limits: sides,
    });
  }

  /** ρ_i of every row, and the point of its limits nearest to ⟨a_i, x⟩. Valid until the next call. */
  violations({ x, problem }: Placed): { rho: Vector; nearest: Vector } {
    const { operator, counted } = this;
    const [rho, nearest] = [this.vector("violations"), this.vector("nearest")];
    operator.forward(this.layout.pack([x]), rho, allRows(operator), Entries.PLAIN);
    nearest.copy(rho).clip({ min: -Infinity, max: Infinity, ...this.limits[problem] });
    rho.combine(1, nearest, -1, rho);
    // Rows that another process counts are that one's to report.
    const gaps = counted ? [0, ...counted.flat(), operator.rowCount] : [];
    for (let at = 0; at < gaps.length; at += 2) rho.array.fill(0, gaps[at], gaps[at + 1]);
    return { rho, nearest };
  }

  /** The size of each point's violations. */
  residuals(points: readonly Placed[]): Gap[] {
    const { operator, layout, engine } = this;
    if (!operator.rows) return points.map((point) => this.violations(point).rho.gap(this.vector("zeros")));
    return layout.groups(points).flatMap((group) => {
      const x = layout.pack(group.map((point) => point.x));
      const pass = this.pass(0, this.limitsOf(group), { rule: Rule.PROJECT, relaxation: 0 }, { x });
      const gaps = group.map(() => ({ squared: 0, largest: 0 }));
      for (const [from, to] of this.counted ?? [[0, operator.rowCount]]) {
        const out = engine.split("residual", from, to, 16, costOf(operator, { from, to }), pass);
        for (const [lane, gap] of gaps.entries()) addGap(gap, { squared: out[lane], largest: out[4 + lane] });
      }
      return gaps;
    });
  }
}

export function addGap(total: Gap, { squared, largest }: Gap): void {
  total.squared += squared;
  total.largest = Math.max(total.largest, largest);
}

import type { Values } from "../problem/checks.js";
import { FejerError } from "../problem/errors.js";
import type { Interval } from "../problem/linear.js";
import type { Engine } from "./engine.js";
import { Pass, type PassFields, type RowAction, Rule } from "./pass.js";
import type { Rows } from "./rows.js";
import type { Bounds, Gap, Vector } from "./vector.js";

/** A vector, and the problem whose limits apply to it. */
export interface Placed {
  x: Vector;
  problem: number;
}

function checkInRange(value: number, engine: Engine, name: string, index: number): void {
  if (engine.bytes === 8 || Math.abs(value) <= 3e38 || !Number.isFinite(value)) return;
  throw new FejerError("invalid-value", `${name}[${index}] is ${value}, too large for f32. Use f64.`);
}

/** Refuses what `fillChecked` would, before anything has been overwritten. */
export function checkRange(values: Values, engine: Engine, name: string): void {
  if (typeof values === "number") checkInRange(values, engine, name, 0);
  else for (let i = 0; i < values.length; i++) checkInRange(values[i], engine, name, i);
}

/** Copies values[first …] into a vector, refusing numbers that its precision cannot hold. */
export function fillChecked(vector: Vector, values: Values, name: string, first = 0): Vector {
  const { array, engine } = vector;
  for (let i = 0; i < array.length; i++) {
    const value = typeof values === "number" ? values : values[first + i];
    checkInRange(value, engine, name, first + i);
    array[i] = value;
  }
  return vector;
}

/** Rows together with their limits, for each of the problems being solved. */
export class Slabs {
  readonly engine: Engine;
  readonly weights: Float64Array | undefined;
  readonly limits: { lower: Vector; upper: Vector }[] = [];
  /** Where processes share the rows: the runs [from, to) whose violations this one counts. */
  counted: readonly [number, number][] | undefined;
  private readonly uppers: Vector[] = [];
  private readonly passes: Pass[] = [];
  private laidBox: Bounds | undefined;

  constructor(
    readonly rows: Rows,
    weights: Values | undefined,
    private readonly box: Bounds | undefined,
    /** max ‖a_i‖² over the whole matrix, of which these rows may be a part. */
    readonly largestNorm: number,
  ) {
    this.engine = rows.engine;
    if (weights === undefined) return;
    this.weights = rows.engine.newF64(rows.count);
    if (typeof weights === "number") this.weights.fill(weights);
    else for (let row = 0; row < rows.count; row++) this.weights[row] = weights[rows.first + row];
  }

  setLimits(problem: number, interval: Interval): void {
    const { count, first } = this.rows;
    const lower = this.limits[problem]?.lower ?? this.engine.vector(count);
    let upper = fillChecked(lower, interval.lower, "the lower limit", first);
    if (interval.upper !== interval.lower) {
      this.uppers[problem] ??= this.engine.vector(count);
      upper = fillChecked(this.uppers[problem], interval.upper, "the upper limit", first);
    }
    this.limits[problem] = { lower, upper };
  }

  /** The problem's box in the rows' layout. */
  get bounds(): Bounds | undefined {
    const { box, rows } = this;
    if (!box?.lower || !box.upper) return box;
    const lay = (side: Vector): Vector => {
      const laid = rows.newLaid();
      for (let lane = 0; lane < rows.lanes; lane++) rows.spread(laid, side, lane);
      return laid;
    };
    this.laidBox ??= { ...box, lower: lay(box.lower), upper: lay(box.upper) };
    return this.laidBox;
  }

  /** Describes a pass for the problems in the lanes of x. Passes that run at once need different slots. */
  pass(
    slot: number,
    group: readonly { problem: number }[],
    action: RowAction,
    fields: Pick<PassFields, "list" | "x" | "target" | "box" | "rowState">,
  ): Pass {
    this.passes[slot] ??= new Pass(this.engine);
    this.passes[slot].write({
      source: this.rows.source,
      list: fields.list,
      x: fields.x,
      target: fields.target,
      box: fields.box,
      rowState: fields.rowState,
      rule: action.rule,
      relaxation: action.relaxation,
      damping: action.damping,
      rowWeights: action.rowWeights ?? this.weights,
      limits: group.map(({ problem }) => this.limits[problem]),
    });
    return this.passes[slot];
  }

  /** The exact violations of each point. */
  residuals(points: readonly Placed[]): Gap[] {
    const { rows, engine } = this;
    const gaps: Gap[] = [];
    for (let at = 0; at < points.length; at += rows.lanes) {
      const group = points.slice(at, at + rows.lanes);
      const x = rows.lay(
        group.map((point) => point.x),
        0,
      );
      const pass = this.pass(0, group, { rule: Rule.project, relaxation: 0 }, { list: NO_LIST, x });
      const own = group.map(() => ({ squared: 0, largest: 0 }));
      for (const [from, to] of this.counted ?? [[0, rows.count]]) {
        const cost = rows.cost * ((to - from) / rows.count || 0);
        const out = engine.split("residual", from, to, 16, cost, pass.address);
        for (const [lane, gap] of own.entries()) {
          gap.squared += out[lane];
          gap.largest = Math.max(gap.largest, out[4 + lane]);
        }
      }
      gaps.push(...own);
    }
    return gaps;
  }
}

const NO_LIST = new Uint32Array(0);

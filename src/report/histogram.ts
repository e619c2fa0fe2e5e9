// Dose-volume histograms: for each named subset of a matrix's rows, the share of them with at least each value of Ax.

import { type Numbers, type Values, valueAt } from "../core/checks.js";
import { formatNumber as show } from "../core/format.js";
import type { Constraint } from "../methods/problem.js";
import type { Objective } from "../objectives/kinds.js";
import { shapeOf } from "../operators/matrix.js";
import type { Matrix } from "../operators/matrix-types.js";
import { isSubset, wholeOf } from "../operators/stored/subset.js";
import type { RealArray } from "../runtime/engine.js";
import type { LevelSet } from "../sets/level-set.js";
import type { LinearConstraint } from "../sets/linear.js";
import { multiply } from "../solver/multiply.js";
import type { SolveOptions } from "../solver/types.js";
import { type Content, markup, table } from "./markup.js";
import { plot, type Series } from "./plot.js";
import type { Point } from "./polygon.js";
import { COLORS } from "./svg.js";

/** A dose that the curve must pass at `percent` of the volume or below, or else at that or above. */
interface Limit {
  dose: number;
  percent: number;
  isUpper: boolean;
  /** What is limited, if that is an average of the doses and no point of the curve. */
  average?: string;
}

interface Structure {
  name: string;
  matrix: Matrix;
  /** All, if undefined. */
  rows?: Uint32Array;
  limits: Limit[];
}

const PALETTE = [COLORS.twin, COLORS.superiorized, COLORS.target, COLORS.reach, "#e69f00", "#56b4e9"];
const POINTS = 300;
const AVERAGES: Record<string, string | undefined> = { "mean-dose": "mean", eud: "EUD" };

/** Of limits that differ from row to row, the loosest is marked. */
function sideLimits(lower: Values, upper: Values): Limit[] {
  return [lower, upper].flatMap((side, i) => {
    const finite = Float64Array.from(typeof side === "number" ? [side] : side)
      .filter(Number.isFinite)
      .sort();
    return finite.length > 0
      ? [{ dose: finite.at(-i) as number, percent: 100 * (1 - i), isUpper: i === 1 }]
      : [];
  });
}

function limitsOf(inner: Constraint | Objective): Limit[] {
  if (!("kind" in inner)) return [];
  if (inner.kind === "box") return sideLimits(inner.min, inner.max);
  if (inner.kind !== "dose-volume") return [];
  const isUpper = inner.above !== undefined;
  return [
    {
      dose: inner.above ?? inner.below ?? 0,
      percent: 100 * (isUpper ? inner.fraction : 1 - inner.fraction),
      isUpper,
    },
  ];
}

function averageLimits({ objective, level }: LevelSet): Limit[] {
  const inner = "kind" in objective && objective.kind === "applied" && objective.inner;
  const average = inner && "kind" in inner && AVERAGES[inner.kind];
  return average ? [{ dose: level, percent: 0, isUpper: true, average }] : [];
}

function rowsStructure({ matrix: own, lower, upper }: LinearConstraint, name: string): Structure {
  // Rows with no limit on either side are no part of it.
  const rows = Uint32Array.from({ length: shapeOf(own)[0] }, (_, i) => i)
    .filter((i) => valueAt(lower, i) > -Infinity || valueAt(upper, i) < Infinity)
    .map((i) => (isSubset(own) ? own.indices[i] : i));
  return { name, matrix: wholeOf(own), rows, limits: sideLimits(lower, upper) };
}

function structuresIn(part: Constraint | Objective | undefined, name: string): Structure[] {
  if (!part || !("kind" in part)) return [];
  if (part.kind === "level-set")
    return structuresIn(part.objective, name).map((each) => ({ ...each, limits: averageLimits(part) }));
  if (part.kind === "sum")
    return part.terms.flatMap(({ objective }, i) => structuresIn(objective, `${name}, term ${i}`));
  if (part.kind === "linear") return "matrix" in part ? [rowsStructure(part, name)] : [];
  return part.kind === "applied" && part.matrix
    ? [{ name, matrix: part.matrix, rows: part.indices, limits: limitsOf(part.inner) }]
    : [];
}

/** Those with the same rows become one, under the first name. */
function structuresOf({
  constraints,
  objective,
}: Pick<SolveOptions, "constraints" | "objective">): Structure[] {
  const named = constraints.flatMap((constraint) =>
    constraint.name ? structuresIn(constraint, constraint.name) : [],
  );
  const merged: (Structure & { rows: Uint32Array })[] = [];
  for (const each of [...named, ...(named.length > 0 ? structuresIn(objective, "objective") : [])]) {
    const rows = each.rows?.toSorted() ?? Uint32Array.from({ length: shapeOf(each.matrix)[0] }, (_, i) => i);
    const same = merged.find(
      (other) =>
        other.matrix === each.matrix &&
        other.rows.length === rows.length &&
        other.rows.every((row, i) => row === rows[i]),
    );
    if (same) same.limits.push(...each.limits);
    else if (rows.length > 0) merged.push({ ...each, rows });
  }
  return merged;
}

/** A staircase, through at most about POINTS of the sorted doses. */
function curveOf(doses: Float64Array): Point[] {
  const points: Point[] = [[Math.min(0, doses[0]), 100]];
  const stride = Math.ceil(doses.length / POINTS);
  const percent = (i: number): number => 100 * (1 - i / doses.length);
  for (let i = 0; i < doses.length; i += stride)
    points.push([doses[i], percent(i)], [doses[i], percent(i + 1)]);
  return [...points, [doses[doses.length - 1], 0]];
}

/** A dashed line that the curve must not cross. It ends in a dot at the limit. An average has only the dot. */
function barrierOf({ dose, percent, isUpper, average }: Limit, color: string): Series {
  if (average) return { label: `${average} ≤ ${show(dose)}`, color, isDashed: true, points: [[dose, 0]] };
  const share = percent % 100 === 0 ? "all" : `${show(isUpper ? 100 - percent : percent)} %`;
  return {
    label: `${share} ${isUpper ? "≤" : "≥"} ${show(dose)}`,
    color,
    isDashed: true,
    points: [
      [dose, isUpper ? 100 : 0],
      [dose, percent],
    ],
  };
}

/** The histograms, as many to a plot as there are colours, and a table of the doses. Nothing without named subsets. */
export async function histogramsOf(
  problem: Pick<SolveOptions, "constraints" | "objective">,
  x: Numbers,
): Promise<Content> {
  const structures = structuresOf(problem);
  if (structures.length === 0) return false;
  const products = new Map<Matrix, RealArray>();
  const rows = [["", "rows", "least", "mean", "greatest"]];
  const plots: Series[][] = [];
  for (const [i, { name, matrix, rows: own = [], limits }] of structures.entries()) {
    const product = products.get(matrix) ?? (await multiply(matrix, x));
    products.set(matrix, product);
    const doses = Float64Array.from(own, (row) => product[row]).sort();
    const mean = doses.reduce((sum, dose) => sum + dose) / doses.length;
    rows.push([name, String(doses.length), ...[doses[0], mean, doses[doses.length - 1]].map(show)]);
    const color = PALETTE[i % PALETTE.length];
    if (color === PALETTE[0]) plots.push([]);
    plots
      .at(-1)
      ?.push(
        { label: name, color, points: curveOf(doses) },
        ...limits.map((limit) => barrierOf(limit, color)),
      );
  }
  return [
    plots.map((series) =>
      plot({ name: "dose, Ax", kind: "linear" }, { name: "volume in %", kind: "linear" }, series),
    ),
    markup`<div>${table(rows)}</div>`,
  ];
}

// {x : Bx = c}, projected on exactly: the equations are made orthonormal once, and then one pass over them lands
// on all of them.

import { checkKeys, checkLength, checkValues, dot, type Values, valueAt } from "../core/checks.js";
import { FejerError } from "../core/errors.js";
import { checkMatrix, operatorOf } from "../operators/index.js";
import { shapeOf } from "../operators/matrix.js";
import type { ReadableMatrix } from "../operators/matrix-types.js";
import { RowReader } from "../operators/row-reader.js";
import type { SetDefinition } from "./types.js";

export interface Affine {
  readonly kind: "affine";
  readonly equations: ReadableMatrix;
  readonly equals: Values;
}

/** The basis is dense. Beyond these it takes many seconds or too much memory. */
const [MOST_WORK, MOST_ENTRIES] = [2e9, 5e7];
/** Of a row's length, less than this is left when it depends on the others. Its limit may then be off by CLASH. */
const [DEPENDENT, CLASH] = [1e-10, 1e-7];

/**
 * equations · x = equals, all at once. For many equations, `linear` is the tool.
 * @example affine([[1, 1, 1]], { equals: 1 })
 */
export function affine(equations: ReadableMatrix, options: { equals: Values }): Affine {
  const [rows, columns] = checkMatrix(equations);
  checkKeys(options, ["equals"], "affine");
  checkValues(options.equals, "equals");
  checkLength(options.equals, rows, "equals", "equations");
  const rank = Math.min(rows, columns);
  const { stored, name } = operatorOf(equations);
  if (!stored || rank * columns > MOST_ENTRIES || rows * rank * columns > MOST_WORK) {
    const what = stored ? `${rows} equations in ${columns} unknowns` : name;
    throw new FejerError("too-large", `affine cannot keep a dense basis of ${what}. Use linear.`);
  }
  return Object.freeze({ kind: "affine", equations, equals: options.equals });
}

/** Gram-Schmidt in f64, twice for each row, which keeps the basis orthogonal to rounding. */
function orthonormalize({ equations, equals }: Affine): { normal: Float64Array; offset: number }[] {
  const reader = new RowReader(equations);
  const basis: ReturnType<typeof orthonormalize> = [];
  let reach = 0;
  for (let row = 0; row < reader.rows; row++) {
    const normal = new Float64Array(reader.columns);
    const count = reader.read(row);
    const unit = reader.values.subarray(0, count).reduce((most, a) => Math.max(most, Math.abs(a)), 0) || 1;
    for (let at = 0; at < count; at++) normal[reader.indices[at]] = reader.values[at] / unit;
    let offset = valueAt(equals, row) / unit;
    const before = Math.sqrt(dot(normal, normal));
    for (const other of [...basis, ...basis]) {
      const share = dot(normal, other.normal);
      if (share === 0) continue;
      for (let j = 0; j < normal.length; j++) normal[j] -= share * other.normal[j];
      offset -= share * other.offset;
    }
    const length = Math.sqrt(dot(normal, normal));
    if (length > DEPENDENT * before) {
      basis.push({ normal: normal.map((a) => a / length), offset: offset / length });
      reach = Math.hypot(reach, offset / length);
    } else if (Math.abs(offset) > CLASH * before * reach) {
      const message = `equation ${row} of affine contradicts ${count > 0 ? "those before it" : "itself"}`;
      throw new FejerError("empty-interval", `${message}. For an inconsistent system, use linear.`);
    }
  }
  return basis;
}

export const affineDefinition: SetDefinition<Affine> = {
  makers: { affine: { make: affine, first: "matrix", fields: { matrix: "matrix", equals: "values" } } },
  unknowns: ({ equations }) => shapeOf(equations)[1],
  bind(set, workspace) {
    const planes = orthonormalize(set).map(({ normal, offset }) => ({
      normal: workspace.vector().set(normal),
      offset,
    }));
    return {
      project(x) {
        for (const { normal, offset } of planes) x.add(offset - normal.dot(x), normal);
      },
      convex: true,
      nonexpansive: true,
    };
  },
};

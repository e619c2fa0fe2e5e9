// Exact distances to small convex sets, by trying every set of active faces. It shares nothing with the product.

import { addScaled, distance, dot, norm, range } from "../support/naive.js";

/** Gaussian elimination on a Gram matrix. Undefined if it is singular. */
function solveGram(gram, right) {
  const rows = gram.map((row, i) => [...row, right[i]]);
  for (const i of range(rows.length)) {
    if (rows[i][i] < 1e-10 * gram[i][i]) return undefined;
    for (const k of range(rows.length))
      if (k !== i) rows[k] = addScaled(rows[k], -rows[k][i] / rows[i][i], rows[i]);
  }
  return rows.map((row, i) => row.at(-1) / row[i]);
}

function* subsets(items, size) {
  if (size === 0) return yield [];
  for (const [i, item] of items.entries())
    for (const rest of subsets(items.slice(i + 1), size - 1)) yield [item, ...rest];
}

/** The projection of x with these faces active, if it meets the Karush-Kuhn-Tucker conditions. */
function tryActive(faces, active, x) {
  const gram = active.map((a) => active.map((b) => dot(a.normal, b.normal)));
  const multipliers = solveGram(
    gram,
    active.map(({ normal, upper }) => dot(normal, x) - upper),
  );
  if (!multipliers?.every((multiplier) => multiplier >= -1e-12)) return undefined;
  const z = active.reduce((point, { normal }, i) => addScaled(point, -multipliers[i], normal), x);
  return faces.every(({ normal, upper }) => dot(normal, z) <= upper + 1e-10) ? z : undefined;
}

/** The projection on the faces ⟨normal, z⟩ ≤ upper. It gives undefined if they have no point in common. */
export function projector(faces) {
  let last = [];
  return (x) => {
    const same = tryActive(faces, last, x);
    if (same) return same;
    for (const size of range(x.length + 1)) {
      for (last of subsets(faces, size)) {
        const z = tryActive(faces, last, x);
        if (z) return z;
      }
    }
    return undefined;
  };
}

export function toPolyhedron(faces, x) {
  const z = projector(faces)(x);
  return z ? distance(z, x) : Infinity;
}

/** With a multiplier on ‖z‖ ≤ radius, the nearest point is the projection of t·x, for some t in [0, 1]. */
export function toPolyhedronInBall(faces, radius, x) {
  const project = projector(faces);
  const at = (t) => project(x.map((value) => t * value));
  if (norm(at(0)) > radius) return Infinity;
  let [low, high] = [0, 1];
  for (const _ of range(50)) {
    const middle = (low + high) / 2;
    if (norm(at(middle)) <= radius) low = middle;
    else high = middle;
  }
  return distance(at(low), x);
}

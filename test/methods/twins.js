// Slow, plain twins of the methods. Each returns the iterate after one iteration, or a function that gives it.

import * as naive from "../support/naive.js";

const { addScaled, adjoint, at, clip, dot, forward, range, violation, violations } = naive;

const inverse = (value) => (value > 0 ? 1 / value : 0);
const times = (x, z) => Array.from(x, (value, j) => value * z[j]);
const mapped = (rows, f) => rows.map((row) => Array.from(row, f));
const ones = (list) => Array.from(list, () => 1);
const columnSums = (rows, f) => adjoint(mapped(rows, f), ones(rows));
const counts = (rows) => columnSums(rows, (a) => Number(a !== 0));
const squaredNorms = (rows) => rows.map((row) => dot(row, row));

/** Ruiz's iteration, and then SIRT's weights on the scaled matrix. */
function equilibratedWeights(rows) {
  const sizes = mapped(rows, Math.abs);
  let [r, c] = [ones(rows), ones(rows[0])];
  for (let round = 0; round < 10; round++) {
    const scaled = sizes.map((row, i) => row.map((a, j) => r[i] * a * c[j]));
    const largest = c.map((_, j) => Math.max(...scaled.map((row) => row[j])) || 1);
    r = r.map((own, i) => own / Math.sqrt(Math.max(...scaled[i]) || 1));
    c = c.map((own, j) => own / Math.sqrt(largest[j]));
    if (round > 0 && largest.every((most) => Math.max(most, 1 / most) <= 1.05)) break;
  }
  const columns = adjoint(sizes, r).map((sum, j) => sum / c[j]);
  const least = Math.min(...columns.filter((sum) => sum > 0));
  return {
    rows: forward(sizes, c).map((sum, i) => sum / r[i]),
    columns: columns.map((sum) => sum || least),
  };
}

/** 1/M and 1/D of a block. */
export const DIVISORS = {
  landweber: (rows) => ({ rows: ones(rows) }),
  cimmino: (rows) => ({ rows: squaredNorms(rows).map((norm) => norm * rows.length) }),
  cav: (rows) => ({ rows: rows.map((row) => dot(times(row, row), counts(rows))) }),
  drop: (rows) => ({ rows: squaredNorms(rows), columns: counts(rows) }),
  sirt: (rows) => ({
    rows: forward(mapped(rows, Math.abs), ones(rows[0])),
    columns: columnSums(rows, Math.abs),
  }),
  equilibrated: equilibratedWeights,
};

/** M and D for the rows `block`. */
export function weightsOf(method, rows, block, { weights = 1, damping = 0 } = {}) {
  const divisors = DIVISORS[method](block.map((i) => rows[i]));
  const extra = damping * Math.max(...divisors.rows);
  return {
    M: block.map((i, n) => (divisors.rows[n] > 0 ? at(weights, i) / (divisors.rows[n] + extra) : 0)),
    D: divisors.columns?.map(inverse) ?? ones(rows[0]),
  };
}

/** x ← clip(x + λ σ D Aᵀ M ρ) for each block. σ is 1, extrapolated, or from a line search without a box. */
export function blockPass(rows, limits, start, options) {
  const { method, blocks = 1, relaxation, damping, box, extrapolate, lineSearch } = options;
  let x = start;
  for (const block of naive.cut(range(rows.length), blocks)) {
    const own = block.map((i) => rows[i]);
    const { M, D } = weightsOf(method, rows, block, { weights: limits.weights, damping });
    const rho = block.map((i) => violation(rows[i], i, limits, x));
    const g = adjoint(own, times(M, rho));
    const d = times(D, g);
    const image = forward(own, d);
    let sigma = 1;
    if (extrapolate) sigma = dot(times(M, rho), rho) * inverse(dot(g, d));
    if (lineSearch) sigma = dot(g, d) * inverse(dot(times(M, image), image));
    x = clip(addScaled(x, relaxation * sigma, d), box);
  }
  return x;
}

/** Nesterov's momentum around `pass`, restarted whenever the step pulls against the motion in the metric 1/D. */
export function accelerated(pass, D) {
  let [age, velocity] = [0, D.map(() => 0)];
  return (x) => {
    const ahead = addScaled(x, age / (age + 3), velocity);
    const next = pass(ahead);
    velocity = addScaled(next, -1, x);
    age = dot(times(addScaled(next, -1, ahead), D.map(inverse)), velocity) < 0 ? 0 : age + 1;
    return next;
  };
}

/** Each unknown is the mean of the end points of the strings that touch it. */
export function componentAverage(rows, limits, x, { strings, relaxation }) {
  const sets = naive.rowSets(rows, limits, { relaxation });
  const runs = naive.cut(range(rows.length), strings);
  const ends = runs.map((run) => naive.followString(sets, run, x));
  return x.map((value, j) => {
    const touching = ends.filter((_, t) => runs[t].some((i) => rows[i][j] !== 0));
    return touching.length > 0 ? touching.reduce((sum, end) => sum + end[j], 0) / touching.length : value;
  });
}

/** d, the distance of ⟨a, x⟩ from the middle of a two-sided slab, and its half width ψ. */
function slab(row, i, { lower, upper }, x) {
  return { d: dot(row, x) - (lower[i] + upper[i]) / 2, psi: (upper[i] - lower[i]) / 2 };
}

const along = (x, move, row) => addScaled(x, move * inverse(dot(row, row)), row);

export const automaticRelaxation = (rows, limits, start, { relaxation }) =>
  rows.reduce((x, row, i) => {
    const { d, psi } = slab(row, i, limits, x);
    return Math.abs(d) > psi ? along(x, (-relaxation * (d * d - psi * psi)) / (2 * d), row) : x;
  }, start);

/** Works the list off once. */
export function art3Plus(rows, limits, start) {
  let x = start;
  for (let list = range(rows.length), visits = 0; list.length > 0 && visits < 8 * rows.length; ) {
    visits += list.length;
    list = list.filter((i) => {
      const { d, psi } = slab(rows[i], i, limits, x);
      if (Math.abs(d) <= psi) return false;
      x = along(x, Math.abs(d) > 2 * psi ? -d : -2 * (d - Math.sign(d) * psi), rows[i]);
      return rows[i].some((a) => a !== 0);
    });
  }
  return x;
}

/** Hestenes and Stiefel's recurrence. */
export function conjugateGradients(rows, limits) {
  const weigh = (y) => y.map((value, i) => value * at(limits.weights ?? 1, i));
  let [p, before] = [ones(rows[0]), Infinity];
  return (x) => {
    const g = adjoint(rows, weigh(violations(rows, limits, x)));
    p = addScaled(g, dot(g, g) / before, p);
    before = dot(g, g);
    const image = forward(rows, p);
    return addScaled(x, before / dot(weigh(image), image), p);
  };
}

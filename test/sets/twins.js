// Every set and objective beside a slow, plain twin. A maker takes a seeded source and the length of the vector.

import * as fejer from "../../src/index.ts";
import { addScaled, adjoint, at, clip, distance, dot, forward, norm, range } from "../support/naive.js";

const sum = (values) => values.reduce((total, value) => total + value, 0);

/** A shape of this many axes for n entries. */
function shapeFor(random, n, axes) {
  if (axes === 1) return [n];
  const side = random.pick(range(n, 1).filter((side) => n % side === 0));
  return [side, ...shapeFor(random, n / side, axes - 1)];
}

/** Total variation as a sum over groups of differences, each a pair of entries. */
export function variation({ shape, anisotropic, huber = 0 }) {
  const strides = shape.map((_, axis) => shape.slice(axis + 1).reduce((a, b) => a * b, 1));
  const groups = range(strides[0] * shape[0]).flatMap((j) => {
    const pairs = strides.flatMap((stride, axis) =>
      Math.floor(j / stride) % shape[axis] < shape[axis] - 1 ? [[j, j + stride]] : [],
    );
    return anisotropic ? pairs.map((pair) => [pair]) : [pairs];
  });
  const size = (pairs, x) => norm(pairs.map(([j, next]) => x[next] - x[j]));
  const smooth = (t) => (t < huber ? (t * t) / (2 * huber) : t - huber / 2);
  return {
    value: (x) => sum(groups.map((pairs) => smooth(size(pairs, x)))),
    subgradient(x) {
      const s = x.map(() => 0);
      for (const pairs of groups) {
        for (const [j, next] of pairs) {
          const slope = (x[next] - x[j]) / Math.max(size(pairs, x), huber) || 0;
          s[next] += slope;
          s[j] -= slope;
        }
      }
      return s;
    },
  };
}

const tv = (axes, options) => (random, n) => {
  const all = { shape: shapeFor(random, n, axes), ...options };
  return { made: fejer.totalVariation(all), ...variation(all) };
};

const squaredDose = (make, sign) => (random, n) => {
  const dose = random.chance() ? random.real() : random.vector(n);
  const excess = (x) => x.map((d, i) => Math.max(0, sign * (d - at(dose, i))));
  return {
    made: make({ dose }),
    value: (x) => norm(excess(x)) ** 2 / n,
    subgradient: (x) => excess(x).map((e) => (2 * sign * e) / n),
  };
};

export const objectives = {
  "tv, 1-D": tv(1),
  "tv, 2-D": tv(2),
  "tv, 3-D": tv(3),
  "tv, anisotropic": tv(3, { anisotropic: true }),
  "tv, Huber": tv(3, { huber: 0.75 }),
  "tv, anisotropic Huber": tv(2, { anisotropic: true, huber: 0.5 }),
  l1: () => ({
    made: fejer.l1Norm(),
    value: (x) => sum(x.map(Math.abs)),
    subgradient: (x) => x.map(Math.sign),
  }),
  "squared norm": () => ({
    made: fejer.squaredNorm(),
    value: (x) => dot(x, x),
    subgradient: (x) => x.map((value) => 2 * value),
  }),
  linear(random, n) {
    const cost = random.vector(n);
    return { made: fejer.linearCost(cost), value: (x) => dot(cost, x), subgradient: () => cost };
  },
  "mean dose": (_, n) => ({
    made: fejer.meanDose(),
    value: (x) => sum(x) / n,
    subgradient: (x) => x.map(() => 1 / n),
  }),
  overdose: squaredDose(fejer.squaredOverdose, 1),
  underdose: squaredDose(fejer.squaredUnderdose, -1),
  eud(random, n) {
    const a = random.pick([1, 2, 8, 2.5, random.real(1, 12)]);
    const value = (x) => (sum(x.map((d) => Math.max(0, d) ** a)) / n) ** (1 / a);
    const subgradient = (x) => x.map((d) => (d > 0 ? (d / value(x)) ** (a - 1) / n : 0));
    return { made: fejer.equivalentUniformDose({ exponent: a }), value, subgradient };
  },
  "weighted sum"(random, n) {
    const terms = range(3).map(() => ({
      twin: objectives[random.pick(["tv, 2-D", "l1", "linear", "mean dose", "eud"])](random, n),
      weight: random.pick([0, 0.3, 1, 4]),
    }));
    return {
      made: fejer.weightedSum(terms.map(({ twin, weight }) => ({ objective: twin.made, weight }))),
      value: (x) => sum(terms.map(({ twin, weight }) => weight * twin.value(x))),
      subgradient: (x) =>
        terms.reduce((s, { twin, weight }) => addScaled(s, weight, twin.subgradient(x)), Array(n).fill(0)),
    };
  },
  custom() {
    const own = { value: (x) => sum(x.map(Math.exp)), subgradient: (x) => x.map(Math.exp), convex: true };
    return { made: own, ...own };
  },
};

const onPlane = (x, normal, offset) => addScaled(x, (offset - dot(normal, x)) / dot(normal, normal), normal);

const doseVolume = (side, sign) => (random, n) => {
  const [fraction, limit] = [random.pick([0, 1, 0.1, 0.25, 0.25]), random.pick([-0.5, 0, 0.25])];
  const allowed = Math.floor(fraction * n + 1e-9);
  return {
    made: fejer.doseVolume({ fraction, [side]: limit }),
    convex: allowed === 0 || allowed === n,
    project(x) {
      const farthest = range(n).sort((i, j) => sign * (x[j] - x[i]) || j - i);
      return x.map((d, i) => (farthest.indexOf(i) >= allowed && sign * d > sign * limit ? limit : d));
    },
  };
};

/** `isStep` marks a set whose `project` only moves towards it. */
export const sets = {
  box(random, n) {
    const bounds = { min: -0.25, max: random.chance() ? 0.5 : random.vector(n, 0, 1) };
    return { made: fejer.box(bounds), project: (x) => clip(x, bounds) };
  },
  ball(random, n) {
    const [center, radius] = [random.vector(n), random.pick([0, 0.5, Math.sqrt(n)])];
    const project = (x) =>
      addScaled(center, Math.min(1, radius / distance(x, center)), addScaled(x, -1, center));
    return { made: fejer.ball({ center, radius }), project };
  },
  "half-space"(random, n) {
    const [normal, upper] = [random.vector(n, 0.2, 1), random.real()];
    const project = (x) => (dot(normal, x) > upper ? onPlane(x, normal, upper) : x);
    return { made: fejer.halfSpace({ normal, upper }), project };
  },
  affine(random, n) {
    const { rows, equals } = random.system(Math.ceil(n / 6), n);
    // Cyclic projections on hyperplanes converge to the projection on their intersection.
    const project = (x) =>
      range(200 * rows.length).reduce(
        (y, k) => onPlane(y, rows[k % rows.length], equals[k % rows.length]),
        x,
      );
    return { made: fejer.affine([...rows, rows[0]], { equals: [...equals, equals[0]] }), project };
  },
  "dose-volume, above": doseVolume("above", 1),
  "dose-volume, below": doseVolume("below", -1),
  "level set"(random, n) {
    const { made, value, subgradient } = objectives[random.pick(["l1", "squared norm", "tv, 2-D"])](
      random,
      n,
    );
    const level = 0.2 * n;
    const project = (x) =>
      value(x) > level ? onPlane(x, subgradient(x), dot(subgradient(x), x) + level - value(x)) : x;
    return { made: fejer.levelSet(made, { level }), project, isStep: true };
  },
  custom() {
    const own = { project: (x) => x.map((value) => Math.min(value, 0.125)), convex: true };
    return { made: own, ...own };
  },
};

/** Where a set or an objective looks: z = rows · x, and the options of `appliedTo` that say so. */
function place(random, n, hasMatrix, hasIndices) {
  const all = hasMatrix
    ? random.matrix(random.integer(1, 30), n, 0.7)
    : range(n).map((i) => range(n).map((j) => Number(i === j)));
  const indices = hasIndices
    ? random.shuffled(range(all.length)).slice(0, random.integer(1, all.length))
    : undefined;
  const rows = indices?.map((i) => all[i]) ?? all;
  const options = { matrix: hasMatrix ? all : undefined, indices };
  return {
    length: rows.length,
    hasMatrix,
    apply: (made) => (hasMatrix || hasIndices ? fejer.appliedTo(made, options) : made),
    forward: (x) => forward(rows, x),
    adjoint: (z) => adjoint(rows, z),
  };
}

export const places = {
  x: (random, n) => place(random, n, false, false),
  "a part of x": (random, n) => place(random, n, false, true),
  Ax: (random, n) => place(random, n, true, false),
  "a part of Ax": (random, n) => place(random, n, true, true),
};

// Small random problems with a known feasible point, and their exact distances.

import { box, l1Norm, linear, linearCost, squaredNorm } from "../../src/index.js";
import { addScaled, dot, forward, range } from "../support/naive.js";
import { projector, toPolyhedron, toPolyhedronInBall } from "./exact.js";

const slab = (normal, lower, upper) =>
  [
    { normal, upper },
    { normal: normal.map((value) => -value), upper: -lower },
  ].filter((face) => face.upper < Infinity);

/** Half-spaces, slabs, at times an equality and at times a box, all around `inner`. */
function polyhedron(random, inner) {
  const n = inner.length;
  const rows = random.matrix(random.integer(1, 5), n);
  const room = () => random.real(0.2, 3);
  const products = forward(rows, inner);
  const upper = products.map((product) => product + room());
  const lower = products.map((product) => (random.chance(0.3) ? product - room() : -Infinity));
  if (random.chance(0.2)) lower[0] = upper[0] = products[0];
  const constraints = [linear(rows, { lower, upper })];
  const faces = rows.flatMap((row, i) => slab(row, lower[i], upper[i]));
  if (random.chance(0.4)) {
    const min = inner.map((value) => value - 2 * room());
    constraints.push(box({ min }));
    faces.push(
      ...range(n).flatMap((j) =>
        slab(
          range(n).map((k) => Number(k === j)),
          min[j],
          Infinity,
        ),
      ),
    );
  }
  return { constraints, faces };
}

const kinds = {
  linear(random, faces, n) {
    const cost = random.vector(n);
    return {
      objective: linearCost(cost),
      value: (x) => dot(cost, x),
      distanceTo: (level, x) => toPolyhedron([...faces, { normal: cost, upper: level }], x),
    };
  },
  l1(_, faces, n) {
    const signs = range(2 ** n).map((bits) => range(n).map((j) => ((bits >> j) & 1 ? 1 : -1)));
    return {
      objective: l1Norm(),
      value: (x) => x.reduce((sum, value) => sum + Math.abs(value), 0),
      distanceTo: (level, x) =>
        toPolyhedron([...faces, ...signs.map((normal) => ({ normal, upper: level }))], x),
    };
  },
  squared: (_, faces) => ({
    objective: squaredNorm(),
    value: (x) => dot(x, x),
    distanceTo: (level, x) => toPolyhedronInBall(faces, Math.sqrt(level), x),
  }),
};

function method(random, rows) {
  const relaxation = random.real(0.5, 1.6);
  return random.pick([
    {},
    { method: "kaczmarz", relaxation, order: random.pick(["cyclic", "symmetric", "shuffled"]) },
    { method: "dsap", relaxation, strings: random.integer(1, rows) },
    { method: "cimmino", relaxation },
  ]);
}

const steps = (random) => ({
  stepScale: 10 ** random.real(-1.2, 0.7),
  stepRatio: random.real(0.3, 0.8),
  steps: random.integer(1, 3),
  accept: random.pick(["always", "nonascent"]),
  ...(random.chance(0.25) && { restart: random.integer(1, 2) }),
});

/** The level is that of a random feasible point, a little raised, so that the target is never empty. */
export function randomProblem(random) {
  const kind = random.pick(Object.keys(kinds));
  const n = random.integer(2, kind === "l1" ? 3 : 5);
  const inner = random.vector(n, -5, 5);
  const { constraints, faces } = polyhedron(random, inner);
  const { objective, value, distanceTo } = kinds[kind](random, faces, n);
  const project = projector(faces);
  const [best, ...rest] = range(4)
    .map(() => project(addScaled(inner, 5, random.vector(n))))
    .sort((a, b) => value(a) - value(b));
  const level = value(best) + 0.01;
  const anchor = random.pick(rest);
  const x0 = addScaled(anchor, 10 ** random.real(-1.5, 0.5), random.vector(n));
  const options = {
    constraints,
    objective,
    x0,
    ...method(random, constraints[0].matrix.length),
    ...steps(random),
  };
  return { options, anchor, level, value, distanceFrom: (x) => distanceTo(level, Array.from(x)) };
}

/** The twin lands on the minimizer (−3, 0), and the steps lead the run past it. */
export const worseThanItsTwin = {
  constraints: [
    linear(
      [
        [1, -1],
        [1, 0],
      ],
      { upper: -3 },
    ),
  ],
  objective: squaredNorm(),
  method: "kaczmarz",
  x0: [-2, -1],
  steps: 1,
  stepScale: 1,
  stepRatio: 0.5,
};

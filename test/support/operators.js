import { evenAngles, parallelBeam } from "../../src/ct/index.js";
import { box, linear } from "../../src/index.js";
import { LinearMap } from "../../src/operators/linear-map.js";
import { Entries } from "../../src/runtime/generated/bindings.js";
import { Workspace } from "../../src/runtime/workspace.js";
import { expectClose, ROUNDING } from "./expect.js";
import * as naive from "./naive.js";

const { range } = naive;

export async function withWorkspace(unknowns, precision, use, options) {
  const workspace = await Workspace.open({ unknowns, precision, threads: 1, ...options });
  try {
    return await use(workspace);
  } finally {
    workspace.dispose();
  }
}

/** Runs of `width` neighbours. The first and last column are often among them. */
const runsOf = (width) => (random, columns) =>
  range(random.integer(1, 11)).flatMap(() => {
    const last = columns - width;
    return range(width, random.pick([0, last, ...range(6).map(() => random.integer(0, last))]));
  });

function band(random, columns) {
  const length = random.integer(1, Math.min(40, columns));
  return range(length, random.pick([columns - length, random.integer(0, columns - length)]));
}

const mixed = (random, columns) =>
  random.pick([runsOf(1), runsOf(2), runsOf(3), runsOf(4), band])(random, columns);

function strided(random, columns) {
  const first = random.integer(0, 2);
  return range(Math.floor(columns / 1024)).map((line) => first + 1024 * line);
}

/** Patterns that packing stores differently: the fewest columns, and a row's columns. Beyond 2¹⁶, indices are wide. */
export const STRUCTURES = {
  "single entries": [200, runsOf(1)],
  pairs: [200, runsOf(2)],
  quads: [300, runsOf(4)],
  bands: [50, band],
  "full rows": [1, (_, columns) => range(columns)],
  "mixed rows": [60, mixed],
  "mixed rows over many columns": [66_000, mixed],
  "columns a power of two apart": [24 * 1024, strided],
};

/** Dense rows of a structure, some of them empty, and how many runs of a property its size allows. */
export function structured(name) {
  const [least, columnsOf] = STRUCTURES[name];
  const make = (random) => {
    const columns = least + random.integer(0, 18);
    return range(least > 1000 ? 4 : random.integer(1, 14)).map(() => {
      const row = new Float64Array(columns);
      if (random.chance(0.9))
        for (const j of columnsOf(random, columns)) row[j] = random.pick([-1, 1]) * random.real(0.1, 1);
      return row;
    });
  };
  return { make, runs: least > 1000 ? 1 : 20 };
}

/** A small scan of any size, centre, angles and pixel ratio. Many of its rays miss the image. */
export function randomScan(random, isFan) {
  const [size, detectors] = [random.integer(1, 13), random.integer(1, 15)];
  const pixel = random.pick([1, 1, 0.01, random.real(0.2, 5)]);
  const scan = parallelBeam({
    angles: range(random.integer(1, 4)).map(() =>
      random.pick([
        45 * random.integer(-8, 8),
        90 + random.real(-1e-3, 1e-3),
        random.real(-400, 400),
        random.real(0, 180),
      ]),
    ),
    detectors,
    size,
    center: random.pick([(detectors - 1) / 2, random.integer(0, detectors), random.real(-3, detectors + 3)]),
    pixel,
    detectorPixel: pixel * random.pick([1, 0.5, random.real(0.2, 3)]),
  });
  const sourceOrigin = size * pixel * random.real(0.8, 5);
  return isFan ? { ...scan, sourceOrigin, sourceDetector: sourceOrigin * random.real(1, 3) } : scan;
}

export const evenScan = (size, views, detectors = size) =>
  parallelBeam({ angles: evenAngles(views), detectors, size });

/** Equalities, half-spaces or slabs, as `linear` takes them. */
export function randomLimits(random, count) {
  const lower = random.vector(count);
  const upper = lower.map((limit) => (random.chance(0.2) ? Infinity : limit + random.real(0, 1)));
  const weights = random.chance(0.3) ? { weights: random.vector(count, 0, 1) } : {};
  return { ...random.pick([{ equals: lower }, { lower }, { upper }, { lower, upper }]), ...weights };
}

/** No box, or one of numbers or vectors, open or closed, around 0 or away from it. */
export function randomBox(random, unknowns) {
  const [min, max] = [random.vector(unknowns, -0.6, 0.1), random.vector(unknowns, 0.1, 0.6)];
  const open = min.map((limit) => (random.chance(0.3) ? -Infinity : limit));
  const scalars = [{ min: 0 }, { max: -0.1 }, { min: 0.125, max: 0.5 }];
  return random.pick([undefined, ...scalars, { min, max }, { min }, { min: open, max: 0.25 }]);
}

export const constraintsOf = (matrix, limits, bounds) => [
  linear(matrix, limits),
  ...(bounds ? [box(bounds)] : []),
];

const TRANSFORMS = {
  plain: (a) => a,
  absolute: Math.abs,
  squared: (a) => a * a,
  nonzero: (a) => Number(a !== 0),
};

/** Compares A x and Aᵀ y with the dense `rows`, for each of the named entry transforms. */
export function expectProducts(workspace, matrix, rows, random, names = Object.keys(TRANSFORMS), unit = 1) {
  const operator = new LinearMap({ matrix }, workspace);
  const x = workspace.vector().set(random.vector(workspace.unknowns));
  const y = workspace.vector(rows.length).set(random.vector(rows.length));
  const tolerance = ROUNDING[workspace.engine.precision];
  for (const name of names) {
    const dense = rows.map((row) => row.map(TRANSFORMS[name]));
    const floor = TRANSFORMS[name](unit);
    const product = operator.forward(x, workspace.vector(rows.length).set(7), Entries[name.toUpperCase()]);
    const back = operator.adjoint(y, workspace.vector().set(7), Entries[name.toUpperCase()]);
    expectClose(product.array, naive.forward(dense, x.array), tolerance, floor);
    expectClose(back.array, naive.adjoint(dense, y.array), tolerance, floor);
    expectClose(product.dot(y), back.dot(x), tolerance / 10, floor * x.norm() * y.norm());
  }
}

/** Compares a result's residual and largest violation with those of its own x. */
export function expectResiduals(result, rows, limits, tolerance) {
  const rho = naive.violations(rows, limits, result.x);
  expectClose(result.residual, naive.norm(rho), tolerance, 1);
  expectClose(result.maxViolation, Math.max(...rho.map(Math.abs)), tolerance, 1);
}

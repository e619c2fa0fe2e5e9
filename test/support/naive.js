// Slow, plain twins of the kernels and methods. A matrix is a list of dense rows.

export const at = (values, i) => (typeof values === "number" ? values : values[i]);
export const clamp = (value, min, max) => Math.min(max, Math.max(min, value));
export const norm = (x) => Math.sqrt(dot(x, x));
export const range = (count, from = 0) => tabulate(count, (i) => from + i);
/** x + c·z */
export const addScaled = (x, c, z) => tabulate(x.length, (j) => x[j] + c * z[j]);
export const distance = (x, z) => norm(addScaled(x, -1, z));

function tabulate(count, entry) {
  const values = [];
  for (let i = 0; i < count; i++) values.push(entry(i));
  return values;
}

export function dot(x, z) {
  let sum = 0;
  for (let j = 0; j < x.length; j++) sum += x[j] * z[j];
  return sum;
}

/** A x */
export const forward = (rows, x) => rows.map((row) => dot(row, x));
/** Aᵀ y */
export const adjoint = (rows, y) =>
  Array.from(rows[0], (_, j) => rows.reduce((sum, row, i) => sum + row[j] * y[i], 0));

/** The non-zeros of dense rows, as a CSR matrix. */
export function toCsr(rows) {
  const [indptr, indices, data] = [[0], [], []];
  for (const row of rows) {
    for (let j = 0; j < row.length; j++) {
      if (row[j] === 0) continue;
      indices.push(j);
      data.push(row[j]);
    }
    indptr.push(data.length);
  }
  return { format: "csr", shape: [rows.length, rows[0].length], indptr, indices, data };
}

/** A point on a ray, and its direction, with x to the right and y up. */
function lineOf({ center, detectorPixel, sourceOrigin, sourceDetector }, degrees, detector) {
  const exact = degrees % 90 === 0 ? Math.round : (value) => value;
  const [cos, sin] = [Math.cos, Math.sin].map((f) => exact(f((degrees * Math.PI) / 180)));
  const t = (detector - center) * detectorPixel;
  if (sourceOrigin === undefined) return { x: t * cos, y: t * sin, dx: -sin, dy: cos };
  const [dx, dy] = [t * cos - sourceDetector * sin, t * sin + sourceDetector * cos];
  return { x: sourceOrigin * sin, y: -sourceOrigin * cos, dx, dy };
}

/** Joseph's system matrix of a parallel-beam or fan-beam `ScanGeometry`, pixel by pixel. */
export function rayMatrix(geometry) {
  const { angles, detectors, size, pixel } = geometry;
  const middle = (size - 1) / 2;
  return range(angles.length * detectors).map((ray) => {
    const { x, y, dx, dy } = lineOf(geometry, angles[Math.floor(ray / detectors)], ray % detectors);
    const major = Math.max(Math.abs(dx), Math.abs(dy));
    return Float64Array.from({ length: size * size }, (_, j) => {
      const [px, py] = [((j % size) - middle) * pixel, (middle - Math.floor(j / size)) * pixel];
      const miss = Math.abs((px - x) * dy - (py - y) * dx) / major / pixel;
      return (Math.max(0, 1 - miss) * pixel * Math.hypot(dx, dy)) / major;
    });
  });
}

/** Projects on a box of numbers or vectors. */
export const clip = (x, { min = -Infinity, max = Infinity } = {}) =>
  tabulate(x.length, (j) => clamp(x[j], at(min, j), at(max, j)));

/** ρ_i at x, for limits as `linear` takes them. */
export function violation(row, i, { equals, lower = equals ?? -Infinity, upper = equals ?? Infinity }, x) {
  const product = dot(row, x);
  return clamp(product, at(lower, i), at(upper, i)) - product;
}

export const violations = (rows, limits, x) => rows.map((row, i) => violation(row, i, limits, x));

/** The relaxed projection on each row, as functions of x. An empty row is null. */
export function rowSets(rows, limits, { relaxation = 1, damping = 0 } = {}) {
  const largest = Math.max(...rows.map((row) => dot(row, row)));
  return rows.map((row, i) => {
    const factor = (relaxation * at(limits.weights ?? 1, i)) / (dot(row, row) + damping * largest);
    return dot(row, row) === 0 ? null : (x) => addScaled(x, factor * violation(row, i, limits, x), row);
  });
}

/** The end point of one string. With `box`, it is projected on after every set. */
export function followString(sets, string, x, box) {
  let end = Array.from(x);
  for (const set of string) if (sets[set]) end = clip(sets[set](end), box);
  return clip(end, box);
}

/** One iteration of string averaging over `sets`. `clip` says when the box is projected on. */
export function dsap(sets, { strings, weights }, x, { box, clip: when = "row" } = {}) {
  let mean = Array.from(x, () => 0);
  for (const [t, string] of strings.entries()) {
    const end = followString(sets, string, x, when === "row" ? box : undefined);
    mean = addScaled(mean, weights?.[t] ?? 1 / strings.length, end);
  }
  return clip(mean, box);
}

/** One cyclic sweep. The options are relaxation, damping, box and clip. */
export const kaczmarz = (rows, limits, x, options = {}) =>
  dsap(rowSets(rows, limits, options), { strings: [range(rows.length)] }, x, options);

/** `list` as consecutive runs, the longer ones first. */
export function cut(list, runs) {
  const rest = [...list];
  return range(runs).map((run) => rest.splice(0, Math.ceil(rest.length / (runs - run))));
}

/** Isotropic total variation with forward differences, as an objective with `value` and `subgradient`. */
export function totalVariation([height, width]) {
  const slopes = (x) =>
    range(height * width).map((j) => [
      j % width < width - 1 ? x[j + 1] - x[j] : 0,
      j + width < x.length ? x[j + width] - x[j] : 0,
    ]);
  return {
    value: (x) => slopes(x).reduce((sum, slope) => sum + Math.hypot(...slope), 0),
    subgradient(x) {
      const s = Array.from(x, () => 0);
      for (const [j, [right, down]] of slopes(x).entries()) {
        const length = Math.hypot(right, down);
        if (length === 0) continue;
        s[j] -= (right + down) / length;
        if (right !== 0) s[j + 1] += right / length;
        if (down !== 0) s[j + width] += down / length;
      }
      return s;
    },
  };
}

/**
 * Superiorization with trial steps γ α^ℓ. `seek(x, k)` is feasibility iteration k. Gives the last point and the
 * sum of the steps.
 */
export function superiorize(seek, objective, x0, options) {
  const { iterations, stepScale, stepRatio, steps, restart, accept } = options;
  let [x, exponent, spent] = [Array.from(x0), 0, 0];
  for (const k of range(iterations)) {
    if (k > 0 && k % restart === 0) exponent = k / restart + 1;
    for (const _ of range(typeof steps === "number" ? steps : steps(k))) {
      const s = objective.subgradient(x);
      const moved = (beta) => (norm(s) === 0 ? x : addScaled(x, -beta / norm(s), s));
      let beta;
      do beta = stepScale * stepRatio ** exponent++;
      while (accept === "nonascent" && objective.value(moved(beta)) > objective.value(x));
      x = moved(beta);
      spent += beta;
    }
    x = seek(x, k);
  }
  return { x, spent };
}

// The rows that the ray kernels trace, written out: Joseph's projector.

import { FejerError } from "../../core/errors.js";
import type { CompressedMatrix } from "../../operators/matrix-types.js";
import { cosAndSin } from "../geometry/coverage.js";
import { checkGeometry } from "../geometry/slice.js";
import type { ScanGeometry } from "../geometry/types.js";

/** 3 GiB of columns and weights. */
const MOST_ENTRIES = 2 ** 28;

/** The line x·nx + y·ny = offset of one ray, in image pixels. */
function lineOf(geometry: ScanGeometry, ray: number): number[] {
  const { angles, detectors, center, pixel, detectorPixel, sourceOrigin, sourceDetector } = geometry;
  const [cos, sin] = cosAndSin(angles[Math.floor(ray / detectors)]);
  const position = ((ray % detectors) - center) * detectorPixel;
  if (!sourceOrigin || !sourceDetector) return [cos, sin, position / pixel];
  const tangent = position / sourceDetector;
  return [cos + tangent * sin, sin - tangent * cos, (tangent * sourceOrigin) / pixel];
}

/** Visits the pixels of one ray in the order in which they are stored. */
function traceRay(
  geometry: ScanGeometry,
  ray: number,
  visit: (column: number, weight: number) => void,
): void {
  const { size, pixel } = geometry;
  const [nx, ny, offset] = lineOf(geometry, ray);
  const middle = (size - 1) / 2;
  const major = Math.max(Math.abs(nx), Math.abs(ny));
  const length = (pixel * Math.hypot(nx, ny)) / major;
  const slope = nx / major;
  for (let row = 0; row < size; row++) {
    // The ray misses the pixel in column j by |miss + slope · j|, and weighs on those that it misses by under 1.
    const miss = ((middle - row) * ny - middle * nx - offset) / major;
    if (slope === 0 && Math.abs(miss) >= 1) continue;
    const [nearest, reach] = slope === 0 ? [0, size] : [-miss / slope, 1 / Math.abs(slope)];
    for (let j = Math.max(0, Math.ceil(nearest - reach)); j < size && j <= nearest + reach; j++) {
      const share = 1 - Math.abs(miss + slope * j);
      if (share > 1e-12) visit(row * size + j, length * share);
    }
  }
}

/** The non-zeros of a scan's matrix; more than `most` as soon as there are that many. */
export function countNonzeros(geometry: ScanGeometry, most = Infinity): number {
  let count = 0;
  const add = (): number => count++;
  for (let ray = 0; ray < geometry.shape[0] && count <= most; ray++) traceRay(geometry, ray, add);
  return count;
}

const tooManyEntries = (): FejerError =>
  new FejerError(
    "too-large",
    `the scan's matrix has over ${MOST_ENTRIES} non-zeros. Use a smaller size or fewer views.`,
  );

/** Refuses at once a matrix that a sample of its rays shows to be too large. */
export function checkExportable(geometry: ScanGeometry): void {
  const [rays, pixels] = geometry.shape;
  const sampled = Math.min(rays, 1000);
  let count = 0;
  // Steps of the golden ratio spread the sample over both views and detectors.
  for (let i = 0; i < sampled; i++)
    traceRay(geometry, Math.floor(((i * 0.6180339887) % 1) * rays), () => count++);
  if ((count / sampled) * rays > 1.05 * MOST_ENTRIES || pixels >= 2 ** 31) throw tooManyEntries();
}

/**
 * A scan's matrix as CSR with sorted columns, for other software. Fejer itself is faster without it.
 *
 * @example
 * const { indptr, indices, data } = systemMatrix(geometry);
 */
export function systemMatrix(geometry: ScanGeometry): CompressedMatrix {
  checkGeometry(geometry, "systemMatrix");
  const { shape } = geometry;
  checkExportable(geometry);
  const count = countNonzeros(geometry, MOST_ENTRIES);
  if (count > MOST_ENTRIES) throw tooManyEntries();
  const [indptr, indices, data] = [
    new Int32Array(shape[0] + 1),
    new Int32Array(count),
    new Float64Array(count),
  ];
  let end = 0;
  const add = (column: number, weight: number): void => {
    indices[end] = column;
    data[end++] = weight;
  };
  for (let ray = 0; ray < shape[0]; ray++) {
    traceRay(geometry, ray, add);
    indptr[ray + 1] = end;
  }
  return { format: "csr", shape, indptr, indices, data };
}

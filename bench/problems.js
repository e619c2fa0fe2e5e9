// The problems that the benchmark times. Matrices are typed-array CSR in f64, as plain JavaScript would hold them.
import { uniformFloat64 } from "pure-rand/distribution/uniformFloat64";
import { xoroshiro128plus } from "pure-rand/generator/xoroshiro128plus";
import { project, sheppLogan, systemMatrix } from "../dist/ct.js";
import { portable } from "./builds.js";
import { scanIn } from "./scan.js";

/** From twelve views over 45°, after which an even scan of a square repeats itself. */
export function countNonzeros(scan) {
  const views = scan.angles.length;
  const angles = Array.from({ length: 12 }, (_, i) => (45 * (i + 0.5)) / 12);
  const shape = [angles.length * scan.detectors, scan.shape[1]];
  return Math.round((systemMatrix({ ...scan, angles, shape }).data.length * views) / angles.length);
}

/** Rows with sorted columns, from a function that lists each row's entries. */
function compress([rows, columns], capacity, listRow) {
  const indptr = new Uint32Array(rows + 1);
  const [indices, data] = [new Int32Array(capacity), new Float64Array(capacity)];
  const dense = new Float64Array(columns);
  let end = 0;
  const add = (column, value) => {
    if (dense[column] === 0) indices[end++] = column;
    dense[column] += value;
  };
  for (let row = 0; row < rows; row++) {
    listRow(row, add);
    indices.subarray(indptr[row], end).sort();
    for (let at = indptr[row]; at < end; at++) {
      data[at] = dense[indices[at]];
      dense[indices[at]] = 0;
    }
    indptr[row + 1] = end;
  }
  return {
    format: "csr",
    shape: [rows, columns],
    indptr,
    indices: indices.subarray(0, end),
    data: data.subarray(0, end),
  };
}

/** A scan of a head phantom. */
export async function scanProblem(size, views, beam = "parallel") {
  const scan = portable((build) => scanIn(build, size, views, beam));
  return { scan, b: await project(scan, sheppLogan(size)) };
}

let standard;

/** 512², 180 parallel views and 724 detectors, with its stored matrix. */
export async function standardProblem() {
  standard ??= await scanProblem(512, 180);
  standard.matrix ??= systemMatrix(standard.scan);
  return standard;
}

/** fejer skips the update of a row that is met exactly, and stops when all are. With noise, none is. */
export function withNoise(problem) {
  const random = seeded();
  return { ...problem, b: problem.b.map((value) => value + 0.01 * (random() - 0.25)) };
}

function seeded() {
  const generator = xoroshiro128plus(1);
  generator.jump();
  return () => uniformFloat64(generator);
}

async function withSolution(matrix, random) {
  return { matrix, b: await project(matrix, Float64Array.from({ length: matrix.shape[1] }, random)) };
}

export function randomProblem(rows, columns, perRow) {
  const random = seeded();
  const listRow = (_, add) => {
    for (let i = 0; i < perRow; i++) add(Math.floor(random() * columns), 2 * random() - 1);
  };
  return withSolution(compress([rows, columns], rows * perRow, listRow), random);
}

export function denseProblem(rows, columns) {
  const random = seeded();
  const listRow = (_, add) => {
    for (let column = 0; column < columns; column++) add(column, 2 * random() - 1);
  };
  return withSolution(compress([rows, columns], rows * columns, listRow), random);
}

/** The five-point Laplacian of a square grid: very short rows, each waiting on the one before. */
export function gridProblem(side) {
  const listRow = (row, add) => {
    add(row, 4);
    for (const other of [row - side, row - 1, row + 1, row + side])
      if (other >= 0 && other < side * side) add(other, -1);
  };
  return withSolution(compress([side * side, side * side], 5 * side * side, listRow), seeded());
}

// Problems that several suites solve.

import { evenAngles, parallelBeam, project, sheppLogan } from "../../src/ct/index.js";
import { box, linear, totalVariation } from "../../src/index.js";
import { forward, rayMatrix, toCsr } from "./naive.js";
import { seeded } from "./random.js";

/** A consistent dense system, with its `constraints`. */
export function smallSystem(height = 12, width = 8, seed = 1) {
  const system = seeded(seed).system(height, width);
  return { ...system, constraints: [linear(system.rows, { equals: system.equals })] };
}

/** A consistent system of about this shape that the method takes, with its `matrix`: for viewwise a scan, and for mlem one with no negative number. */
export function systemFor(method, random, height, width, density) {
  if (method === "mlem") {
    const rows = random.system(height, width, density).rows.map((row) => row.map(Math.abs));
    const solution = random.vector(width, 0.2, 1);
    return { matrix: toCsr(rows), rows, solution, equals: forward(rows, solution) };
  }
  if (method !== "viewwise") {
    const system = random.system(height, width, density);
    return { ...system, matrix: toCsr(system.rows) };
  }
  const size = Math.floor(Math.sqrt(width));
  const angles = evenAngles(Math.ceil(height / (size + 1)), 10, 190);
  const matrix = parallelBeam({ angles, detectors: size + 1, size });
  const [rows, solution] = [rayMatrix(matrix), random.vector(size * size)];
  return { matrix, rows, solution, equals: forward(rows, solution) };
}

/** The head phantom times `scale`, its exact sinogram, and `options` that reconstruct it with total variation. */
export async function headScan(size, views, scale = 1) {
  const phantom = sheppLogan(size).map((value) => scale * value);
  const scan = parallelBeam({ angles: evenAngles(views), detectors: Math.round(size * Math.SQRT2), size });
  const sinogram = await project(scan, phantom, { threads: 1 });
  const options = {
    constraints: [linear(scan, { equals: sinogram }), box({ min: 0 })],
    objective: totalVariation({ shape: [size, size] }),
  };
  return { phantom, scan, sinogram, options };
}

/** Options for so many iterations, no more and no fewer. */
export const exactly = (iterations) => ({ iterations, tolerance: 0 });

// Reconstructs one slice in three ways, the two iterative ones in step.

import { Canvas } from "../../ct/canvas.js";
import { filteredBackProjection } from "../../ct/fbp.js";
import { withChanges } from "../../ct/geometry.js";
import { psnr } from "../../ct/metrics.js";
import { limitsOf, scanProblem } from "../../ct/problem.js";
import { paddingFor } from "../../ct/shadow.js";
import { quantile } from "../../ct/statistics.js";
import { linear } from "../../problem/linear.js";
import { solve } from "../../solver/solve.js";
import { createSolver } from "../../solver/solver.js";
import type { Progress, Result } from "../../solver/types.js";
import { loadSlice } from "./source.js";
import type { Ending, Frame, Iteration, Opening, Request } from "./types.js";

const NO_STEPS = { steps: 0, stepScale: undefined, stepRatio: undefined, restart: undefined };

/** Nothing is closed or disposed of, since the worker ends with the job. */
export async function* reconstruct({
  source,
  tuning,
}: Request): AsyncGenerator<Opening | Iteration | Ending> {
  const { geometry: wanted, data, sample, truth, facts } = await loadSlice(source);
  const canvas = new Canvas(wanted.size, tuning.method ? 0 : paddingFor(wanted, sample.sinogram));
  const geometry = withChanges(wanted, { size: canvas.side });
  const fitted = await scanProblem(geometry, sample, { ...tuning, history: "exact", tolerance: 0 });
  const rays = linear(geometry, limitsOf(data));
  const options = { ...fitted, constraints: fitted.constraints.with(0, rays) };
  const { objective, precision, iterations = 0 } = options;

  function frameOf({ x, relativeResidual, objective }: Progress | Result): Frame {
    const image = canvas.crop(x);
    return {
      image,
      residual: relativeResidual,
      variation: Number(objective),
      psnr: truth && psnr(image, truth),
    };
  }

  const superiorized = await createSolver(options);
  const twin = await createSolver({ ...options, ...NO_STEPS });
  const x0 = await filteredBackProjection(geometry, data.sinogram);
  const baseline = frameOf(await solve({ constraints: [rays], objective, precision, x0, iterations: 0 }));
  const brightest = truth ? 1 : Math.abs(quantile(Float64Array.from(baseline.image), 0.99)) || 1;
  yield { kind: "opening", ...facts, baseline, brightest, iterations };

  let seconds = 0;
  for (let iteration = 1; iteration <= iterations; iteration++) {
    const before = performance.now();
    const progress = superiorized.step();
    seconds += (performance.now() - before) / 1000;
    yield { kind: "iteration", iteration, superiorized: frameOf(progress), twin: frameOf(twin.step()) };
  }
  const { settings, engine, warnings } = await superiorized.run({ iterations: 0 });
  yield { kind: "ending", settings: { ...settings, iterations }, engine, warnings, seconds };
}

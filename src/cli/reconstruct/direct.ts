// reconstruct --method fbp

import { Canvas } from "../../ct/canvas.js";
import { fbpThreads, filteredBackProjection } from "../../ct/fbp.js";
import { project } from "../../ct/project.js";
import { valueAt } from "../../problem/checks.js";
import { FejerError } from "../../problem/errors.js";
import { flagOf, optionTable } from "../../solver/options.js";
import { pick } from "../../solver/resolve.js";
import type { Result } from "../../solver/types.js";
import { interrupted, showProgress } from "../terminal.js";
import { loadBounds } from "./bounds.js";
import { FBP, type ReconstructFlags } from "./flags.js";
import type { Volume } from "./volume.js";

const ITERATIVE = [
  ...Object.keys(optionTable).filter((name) => name !== "method" && name !== "threads"),
  ...[
    "objective",
    "cost",
    "x0",
    "compare",
    "report",
    "tune",
    "pad",
    "checkpoint",
    "checkpointInterval",
    "resume",
    "mpi",
  ],
];

export interface DirectResult {
  status: "done" | "aborted";
  iterations: 0;
  residual: number;
  relativeResidual: number;
  maxViolation: number;
  objective: null;
  seconds: number;
  engine: Result["engine"];
  settings: Record<string, unknown>;
}

/** The image is clipped only to bounds that are given. */
export async function reconstructDirectly(volume: Volume, flags: ReconstructFlags): Promise<DirectResult> {
  const [unused] = Object.keys(pick(flags, ITERATIVE));
  if (unused && !(unused === "objective" && flags.objective === "none"))
    throw new FejerError(
      "invalid-option",
      `${flagOf(unused)} has no effect on --method ${FBP}, which does not iterate`,
    );
  const { geometry, slices } = volume.scan;
  const { filter = "ramp", threads } = flags;
  const [bounds] = await loadBounds({ min: "-inf", ...flags }, new Canvas(geometry.size, 0));
  const startedAt = performance.now();
  let [done, misfit, total, maxViolation] = [0, 0, 0, 0];
  for (; done < slices && (done === 0 || !interrupted().aborted); done++) {
    showProgress(`slice ${done + 1} of ${slices}`);
    const { sinogram } = await volume.read(done);
    let image = await filteredBackProjection(geometry, sinogram, { filter, threads });
    if (bounds)
      image = image.map((value, j) =>
        Math.min(valueAt(bounds.max, j), Math.max(valueAt(bounds.min, j), value)),
      );
    await volume.append(image);
    const predicted = await project(geometry, image, { precision: "f32", threads });
    for (let ray = 0; ray < sinogram.length; ray++) {
      const gap = Math.abs(predicted[ray] - sinogram[ray]);
      misfit += gap * gap;
      total += sinogram[ray] ** 2;
      maxViolation = Math.max(maxViolation, gap);
    }
  }
  return {
    status: done < slices ? "aborted" : "done",
    iterations: 0,
    residual: Math.sqrt(misfit),
    relativeResidual: Math.sqrt(misfit / (total || 1)),
    maxViolation,
    objective: null,
    seconds: (performance.now() - startedAt) / 1000,
    engine: { simd: true, threads: fbpThreads(geometry, threads), precision: "f32" },
    settings: { method: FBP, filter },
  };
}

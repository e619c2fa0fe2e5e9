// reconstruct --method fbp

import { Canvas } from "../../ct/canvas.js";
import { fbpThreads, filteredBackProjection } from "../../ct/fbp.js";
import { project } from "../../ct/project.js";
import type { RealArray } from "../../engine/engine.js";
import { valueAt } from "../../problem/checks.js";
import { FejerError } from "../../problem/errors.js";
import type { Numbers } from "../../problem/matrix-types.js";
import { flagOf, optionTable } from "../../solver/options.js";
import { pick } from "../../solver/resolve.js";
import type { Result } from "../../solver/types.js";
import { isOnAnyRank, leaveRestToFirstRank, world } from "../ranks.js";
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

interface Fit {
  /** The sums of squares of the gaps, and of the data. */
  misfit: number;
  total: number;
  maxViolation: number;
}

type Piece = Fit & { image: RealArray };

function measureFit(predicted: Numbers, sinogram: Numbers): Fit {
  let [misfit, total, maxViolation] = [0, 0, 0];
  for (let ray = 0; ray < sinogram.length; ray++) {
    const gap = Math.abs(predicted[ray] - sinogram[ray]);
    misfit += gap * gap;
    total += sinogram[ray] ** 2;
    maxViolation = Math.max(maxViolation, gap);
  }
  return { misfit, total, maxViolation };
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

  async function reconstructSlice(index: number): Promise<Piece> {
    const { sinogram } = await volume.read(index);
    let image = await filteredBackProjection(geometry, sinogram, { filter, threads });
    if (bounds)
      image = image.map((value, j) =>
        Math.min(valueAt(bounds.max, j), Math.max(valueAt(bounds.min, j), value)),
      );
    const predicted = await project(geometry, image, { precision: "f32", threads });
    return { image, ...measureFit(predicted, sinogram) };
  }

  let [done, misfit, total, maxViolation] = [0, 0, 0, 0];
  async function take(piece: Piece | undefined): Promise<void> {
    if (!piece) return;
    await volume.append(piece.image);
    done++;
    misfit += piece.misfit;
    total += piece.total;
    maxViolation = Math.max(maxViolation, piece.maxViolation);
  }

  // Under --mpi the slices go round the ranks.
  const { rank, size: ranks } = world ?? { rank: 0, size: 1 };
  for (
    let first = 0;
    first < slices && (first === 0 || !isOnAnyRank(interrupted().aborted));
    first += ranks
  ) {
    showProgress(`slice ${first + 1} of ${slices}`);
    const piece = first + rank < slices ? await reconstructSlice(first + rank) : undefined;
    await (world ? world.collect(piece, take) : take(piece));
  }
  volume.poolCounts();
  leaveRestToFirstRank();
  return {
    status: done < slices ? "aborted" : "done",
    iterations: 0,
    residual: Math.sqrt(misfit),
    relativeResidual: Math.sqrt(misfit / (total || 1)),
    maxViolation,
    objective: null,
    seconds: (performance.now() - startedAt) / 1000,
    engine: {
      simd: true,
      threads: fbpThreads(geometry, threads),
      ...(ranks > 1 && { ranks }),
      precision: "f32",
    },
    settings: { method: FBP, filter },
  };
}

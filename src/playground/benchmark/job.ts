// Times one Kaczmarz sweep over a phantom's scan, in each way.

import { plainSweep, squaredRowNorms } from "../../../bench/plain.js";
import { evenAngles, parallelBeam } from "../../ct/geometry/slice.js";
import { project } from "../../ct/projectors/project.js";
import { systemMatrix } from "../../ct/projectors/system-matrix.js";
import { poissonNoise } from "../../ct/simulation/noise.js";
import { sheppLogan } from "../../ct/simulation/phantom.js";
import { nextTurn } from "../../runtime/platform.js";
import { borrow } from "../../runtime/workspace.js";
import { linear } from "../../sets/linear.js";
import { Session } from "../../solver/session.js";
import type { SolveOptions } from "../../solver/types.js";
import type { Entrant } from "./entrants.js";

export interface Timing {
  entrant: Entrant;
  /** Absent if it cannot run here. The note then says why. */
  ms?: number;
  note?: string;
}

const LEAST = { sweeps: 8, ms: 1000 };
/** Browsers may round their clock to a millisecond, so short sweeps are timed several at once. */
const LEAST_BATCH_MS = 30;

/** The shortest time, since warming up and other programs can only lengthen a sweep. */
async function time(sweep: () => unknown): Promise<number> {
  const times: number[] = [];
  for (let total = 0; times.length < LEAST.sweeps || total < LEAST.ms; ) {
    await nextTurn();
    const before = performance.now();
    let sweeps = 0;
    for (; sweeps === 0 || performance.now() - before < LEAST_BATCH_MS; sweeps++) sweep();
    total += performance.now() - before;
    times.push((performance.now() - before) / sweeps);
  }
  return Math.min(...times);
}

/** The time is for one slice. */
function timeSolver(entrant: Entrant, options: SolveOptions, slices = 1): Promise<Timing> {
  return borrow(Session.open(options, "solveBatch", slices), async (session) => {
    const { note } = session.resolved;
    if (entrant === "threads" && session.settings.threads === 1)
      return { entrant, note: note ?? "only one core" };
    session.start(Array(slices).fill({}));
    const ms = (await time(() => session.iterate(session.runs))) / slices;
    const threads = session.workspace.threadsUsed;
    return { entrant, ms, note: threads > 1 ? `${threads} threads` : undefined };
  });
}

interface BenchmarkJob {
  size: number;
  views: number;
  onIteration(timing: Timing): void;
}

export async function benchmark({ size, views, onIteration: report }: BenchmarkJob): Promise<void> {
  const scan = parallelBeam({ angles: evenAngles(views), detectors: Math.round(size * Math.SQRT2), size });
  // The kernels skip the update of a ray that is met exactly. With noise none is, so all do the same work.
  const equals = poissonNoise(await project(scan, sheppLogan(size)), { photons: 1e6 });
  const matrix = systemMatrix(scan);
  const [norms, x] = [squaredRowNorms(matrix), new Float64Array(size * size)];
  report({ entrant: "plain", ms: await time(() => plainSweep(matrix, norms, equals, x)) });
  report(
    await timeSolver("stored", { constraints: [linear(matrix, { equals })], method: "kaczmarz", threads: 1 }),
  );
  const rays: SolveOptions = { constraints: [linear(scan, { equals })], precision: "f32" };
  report(await timeSolver("rays", { ...rays, threads: 1 }));
  report(await timeSolver("threads", rays));
  report(await timeSolver("volume", rays, 8));
}

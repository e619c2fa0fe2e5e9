// Times one Kaczmarz sweep over a phantom's scan, in each way.

import { plainSweep, squaredRowNorms } from "../../../bench/plain.js";
import { evenAngles, parallelBeam } from "../../ct/geometry.js";
import { poissonNoise } from "../../ct/noise.js";
import { sheppLogan } from "../../ct/phantom.js";
import { project } from "../../ct/project.js";
import { systemMatrix } from "../../ct/system-matrix.js";
import { nextTurn } from "../../engine/platform.js";
import { linear } from "../../problem/linear.js";
import { Session } from "../../solver/session.js";
import { withSession } from "../../solver/solve.js";
import type { SolveOptions } from "../../solver/types.js";
import type { Entrant } from "./entrants.js";

export interface Timing {
  entrant: Entrant;
  /** Absent if it cannot run here. The note then says why. */
  ms?: number;
  note?: string;
}

const LEAST = { sweeps: 8, ms: 1000 };

/** The shortest time, since warming up and other programs can only lengthen a sweep. */
async function time(sweep: () => unknown): Promise<number> {
  const times: number[] = [];
  for (let total = 0; times.length < LEAST.sweeps || total < LEAST.ms; total += times[times.length - 1]) {
    await nextTurn();
    const before = performance.now();
    sweep();
    times.push(performance.now() - before);
  }
  return Math.min(...times);
}

/** The time is for one slice. */
function timeSolver(entrant: Entrant, options: SolveOptions, slices = 1): Promise<Timing> {
  return withSession(Session.open(options, "solveBatch", slices), async (session) => {
    const { note } = session.resolved;
    if (entrant === "threads" && session.settings.threads === 1)
      return { entrant, note: note ?? "only one core" };
    session.start(Array(slices).fill({}));
    const ms = (await time(() => session.iterate(session.runs))) / slices;
    const threads = session.space.threadsUsed;
    return { entrant, ms, note: threads > 1 ? `${threads} threads` : undefined };
  });
}

export async function* benchmark({ size, views }: { size: number; views: number }): AsyncGenerator<Timing> {
  const scan = parallelBeam({ angles: evenAngles(views), detectors: Math.round(size * Math.SQRT2), size });
  // The kernels skip the update of a ray that is met exactly. With noise none is, so all do the same work.
  const equals = poissonNoise(await project(scan, sheppLogan(size)), { photons: 1e6 });
  const matrix = systemMatrix(scan);
  const [norms, x] = [squaredRowNorms(matrix), new Float64Array(size * size)];
  yield { entrant: "plain", ms: await time(() => plainSweep(matrix, norms, equals, x)) };
  yield timeSolver("stored", { constraints: [linear(matrix, { equals })], method: "kaczmarz", threads: 1 });
  const rays: SolveOptions = { constraints: [linear(scan, { equals })], precision: "f32" };
  yield timeSolver("rays", { ...rays, threads: 1 });
  yield timeSolver("threads", rays);
  yield timeSolver("volume", rays, 8);
}

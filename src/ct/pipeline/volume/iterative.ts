// Solves for a whole volume with one of the solver's methods.

import type { RealArray } from "../../../runtime/engine.js";
import { withDefaults } from "../../../solver/checkpoint/defaults.js";
import type { Session } from "../../../solver/session.js";
import { azimuthsOf, viewCount } from "../../geometry/views.js";
import { newFloats } from "../../geometry/volume.js";
import { objectPriors } from "../../priors/index.js";
import type { Findings } from "../../priors/types.js";
import type { Views } from "../../tune.js";
import { solverOptionsOf } from "../options.js";
import { type RunHooks, withSession } from "../run.js";
import type { SliceStack } from "../slices/stack.js";
import { applyTuning } from "../tuning.js";
import { type Choices, FBP, type Outcome, type ReconstructOptions } from "../types.js";
import { withFeldkamp } from "./direct.js";
import type { PaddedVolume } from "./padding.js";
import type { Preview } from "./preview.js";
import { type Projections, pickViews, raysOf } from "./projections.js";
import { volumeSettings } from "./settings.js";

const NOTHING = new Float32Array(0);

/** Tells of the run's progress after each view. */
class ViewCounter {
  /** The run whose views are counted. Set-up and tuning have none. */
  session: Session | undefined;
  private iteration = -1;
  private views = 0;

  constructor(
    private readonly perSweep: number,
    private readonly options: ReconstructOptions,
  ) {}

  /** A twin's sweeps follow those of its run. After the last, one more measures the residual in half the time. */
  count = (): void => {
    const { session } = this;
    const [run] = session?.runs ?? [];
    if (!session || !run) return;
    const { iterations = Infinity, timeLimit = Infinity, history } = session.settings;
    if (run.iterations !== this.iteration) [this.iteration, this.views] = [run.iterations, 0];
    const within = Math.min(1, ++this.views / this.perSweep / (history === "exact" ? 2 : 1));
    const own = Math.min(
      1,
      Math.max(
        (run.iterations + within / (run.iterations < iterations ? 1 : 2)) / (iterations + 0.5),
        session.seconds / timeLimit,
      ),
    );
    this.options.onProgress?.({
      stage: "sweep",
      share: this.options.compare ? (own + Number(!session.isPerturbed)) / 2 : own,
    });
  };
}

export async function solveVolume(
  stack: SliceStack,
  projections: Projections,
  preview: Preview,
  { grid, geometry, start: level }: PaddedVolume,
  longStart: Float32Array | undefined,
  options: ReconstructOptions,
  findings: Findings,
): Promise<Outcome & Choices> {
  const { x0, filter = "hann", compare, onIteration, onProgress } = options;
  const padded = { ...projections, geometry };
  const counter = new ViewCounter(viewCount(geometry), options);
  const {
    settings = {},
    startOf,
    ...priors
  } = await objectPriors(stack.scan, padded, grid, options, findings, level);
  const given = {
    ...solverOptionsOf(options),
    ...priors,
    x0: (await startOf?.(padded)) ?? priors.x0 ?? longStart ?? level,
    constraints: [raysOf(padded, counter.count), ...priors.constraints],
  };
  const fitted = withDefaults(given, { ...volumeSettings(geometry, preview, given), ...settings });
  const { problem, tuning } = await applyTuning(volumeViews(padded), fitted, options);
  const start = x0 === FBP ? { x0: await withFeldkamp(padded, filter, options, (x) => x.toArray()) } : {};
  const pad = Math.max(grid.margins[1], grid.margins[2]);

  // x stays in the solver's memory, and leaves it a slice at a time. Only a twin makes it move out first.
  const hooks: RunHooks = {
    ...options,
    onIteration:
      onIteration &&
      ((progress) =>
        onIteration(
          Object.defineProperty(progress, "x", {
            get: () => grid.crop((counter.session as Session).runs[0].point.x.toArray()),
          }),
        )),
  };
  return withSession(problem, "reconstruct", hooks, undefined, async (session, run) => {
    counter.session = session;
    session.exportPoint = (x): RealArray => (compare && session.live.length === 0 ? x.toArray() : NOTHING);
    onProgress?.({
      stage: "solve",
      slice: 0,
      count: stack.scan.slices,
      pad,
      iterations: session.settings.iterations,
    });
    const outcome = await run(start);
    if ("twin" in outcome) {
      await stack.appendVolume(grid, outcome.x, outcome.twin.x);
      outcome.twin.x = stack.twinImages.values;
    } else await stack.appendVolume(grid, session.runs[0].point.x);
    return { ...outcome, x: stack.images.values, pad, margins: [...grid.margins], ...(tuning && { tuning }) };
  });
}

const volumeViews = (projections: Projections): Views => ({
  angles: azimuthsOf(projections.geometry),
  pick(views) {
    const part = pickViews(projections, views);
    const rays = raysOf(part);
    return {
      rays,
      values(): Float32Array {
        const values = newFloats(part.geometry.shape[0], "the views left out");
        rays.measurements?.read(0, values);
        return values;
      },
    };
  },
});

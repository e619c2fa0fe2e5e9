// Fits a circular scan's geometry to its data. Each guess is judged by the misfit of a small reconstruction. That is
// a little jagged, as rays pass in and out of pixels, so each number is set by a parabola through guesses far apart.

import { isFan, sourceDistance, withChanges } from "../geometry/slice.js";
import type { Orbit } from "../geometry/types.js";
import { changeVolumeScan, isVolumeGeometry } from "../geometry/volume.js";
import { leastSquares } from "../least-squares.js";
import { removeRoll } from "../preprocess/roll.js";
import { toBinned } from "../readers/geometry.js";
import { clamp, indices, mean, sample } from "../statistics.js";
import type { Miniature } from "./miniature.js";
import { lowestPoint, residualOf, type Trial } from "./trial.js";
import { frameOf } from "./view-stack.js";

/** In pixels of the miniature. `spread` is the fan's angle as a multiple of the given one, so distances fall with it. */
export interface OrbitFit {
  direction: 1 | -1;
  center: number;
  centerRow: number;
  roll: number;
  spread: number;
}

export type Unknown = Exclude<keyof OrbitFit, "direction">;

const COARSE = { width: 28, views: 40 };
/** The finest copies' widths, their most views, and how often each unknown is set on them, for a slice and for a volume. */
const [SLICE, VOLUME] = [
  { width: 160, views: 180, passes: 3 },
  { width: 56, views: 60, passes: 1 },
];
const MOST_ROUNDS = 4;
/** A change is kept only if it takes this share off the squared misfit. Flaws of the data explain smaller gains. */
const LEAST_GAIN = 0.03;
/** The other direction must leave at most this share of the misfit. */
const REVERSAL = 0.95;

/** The copy's geometry and data as a guess has them. A roll is taken out of the data, which keeps the fast projector. */
function applyGuess({ geometry, stack }: Trial, bin: number, guess: OrbitFit): Trial {
  const given = isVolumeGeometry(geometry) ? (geometry.orbit as Orbit) : geometry;
  const { sourceOrigin, sourceDetector } = given;
  const changes = {
    angles: given.angles.map((angle) => guess.direction * angle),
    center: toBinned(guess.center, bin),
    ...(sourceOrigin &&
      sourceDetector && {
        sourceOrigin: sourceOrigin / guess.spread,
        sourceDetector: sourceDetector / guess.spread,
      }),
  };
  if (!isVolumeGeometry(geometry)) return { geometry: withChanges(geometry, changes), stack };
  const centerRow = toBinned(guess.centerRow, bin);
  const [x, y, z] = geometry.volumeCenter;
  const volumeCenter = [x, y, z + geometry.pixel * ((given as Orbit).centerRow - centerRow)];
  const upright = changeVolumeScan(geometry, { ...changes, centerRow, volumeCenter, roll: 0 });
  if (guess.roll === 0) return { geometry: upright, stack };
  const rolled = { ...upright, orbit: { ...(upright.orbit as Orbit), roll: guess.roll } };
  const turned = { ...stack, data: new Float32Array(stack.data.length) };
  for (let view = 0; view < stack.views; view++)
    removeRoll(rolled, frameOf(stack, view), frameOf(turned, view));
  return { geometry: upright, stack: turned };
}

class Level {
  private readonly trial: Trial;
  /** The widest fan whose source stays clear of the copy's grid. */
  private readonly widest: number;

  constructor(
    miniature: Miniature,
    readonly bin: number,
    views: number,
  ) {
    this.trial = miniature.shrunk({ bin, views: sample(indices(miniature.stack.views), views) });
    const { geometry } = this.trial;
    const side = isVolumeGeometry(geometry) ? geometry.volume[2] + 4 : geometry.size;
    this.widest = Math.max(1.05, sourceDistance(miniature.plane) / (0.72 * side * geometry.pixel)) - 0.05;
  }

  /** The residual's mean slope along the detector. Edges show the geometry, while a background or beam hardening is smooth. */
  async misfit(guess: OrbitFit): Promise<number> {
    const residual = await residualOf(applyGuess(this.trial, this.bin, guess));
    const { width } = this.trial.stack;
    return mean(
      residual.map((_, at) => ((at + 1) % width < 2 ? 0 : Math.abs(residual[at + 1] - residual[at - 1]))),
    );
  }

  /** Goes on the way that a pass went, while that clearly helps. One unknown at a time creeps along a valley of two. */
  async carryOn(from: OrbitFit, to: OrbitFit, given: OrbitFit): Promise<OrbitFit> {
    const moved = (["center", "centerRow", "roll", "spread"] as const).filter(
      (name) => to[name] !== given[name],
    );
    if (moved.length < 2) return to;
    let [best, least] = [to, await this.misfit(to)];
    for (const factor of [1, 2, 4, 8]) {
      const tried = { ...to };
      for (const name of moved) tried[name] += factor * (to[name] - from[name]);
      tried.spread = clamp(tried.spread, 0.05, this.widest);
      const misfit = await this.misfit(tried);
      if (!(misfit < (1 - LEAST_GAIN / 3) * least)) break;
      [best, least] = [tried, misfit];
    }
    return best;
  }

  /** The lowest point of a parabola in one unknown, and the share of the squared misfit that its given value would add. */
  async improve(
    start: OrbitFit,
    name: Unknown,
    given: number,
    reach: number,
  ): Promise<{ value: number; gain: number }> {
    const { bin, trial, widest } = this;
    // Each stride moves the object's shadow by about a sixth of a pixel.
    const stride = { center: bin / 6, centerRow: 4 * bin, roll: 25 / trial.stack.width, spread: 0.3 / reach }[
      name
    ];
    const [least, most] = name === "spread" ? [0.05, widest] : [-Infinity, Infinity];
    let [value, gain] = [start[name], 0];
    for (let round = 0; round < MOST_ROUNDS; round++) {
      const middle = Math.max(least + reach * stride, Math.min(most - reach * stride, value));
      const steps = indices(2 * reach + 1).map((i) => i - reach);
      const costs: number[] = [];
      for (const step of steps)
        costs.push(
          (await this.misfit({ ...start, [name]: clamp(middle + step * stride, least, most) })) ** 2,
        );
      const [level, slope, bend] = leastSquares(
        [0, 1, 2].map((power) => steps.map((step) => step ** power)),
        costs,
      );
      const lowest = clamp(
        bend > 0 ? -slope / (2 * bend) : -3 * reach * Math.sign(slope),
        -3 * reach,
        3 * reach,
      );
      const costAt = (step: number): number => level + step * (slope + step * Math.max(0, bend));
      value = clamp(middle + lowest * stride, least, most);
      gain = costAt((given - middle) / stride) / Math.max(costAt(lowest), 0.5 * Math.min(...costs)) - 1;
      const isFlat = Math.max(...costs) < (1 + LEAST_GAIN / 4) * Math.min(...costs);
      if (isFlat) return { value: middle, gain: round === 0 ? 0 : gain };
      if (Math.abs(value - middle) <= 0.7 * reach * stride) break;
    }
    return { value, gain };
  }
}

/** An unknown that the data do not clearly tell keeps its given value. */
export async function fitOrbit(miniature: Miniature, unknowns: readonly Unknown[]): Promise<OrbitFit> {
  const { plane, volume, stack } = miniature;
  const { width, views, passes } = volume ? VOLUME : SLICE;
  const { centerRow = 0, roll = 0 } = volume?.orbit ?? {};
  const given: OrbitFit = { direction: 1, center: plane.center, centerRow, roll, spread: 1 };
  const binFor = (wanted: number): number => Math.max(1, Math.round(stack.width / wanted));
  const coarse = new Level(miniature, binFor(COARSE.width), COARSE.views);

  async function improve(
    level: Level,
    start: OrbitFit,
    names: readonly Unknown[],
    isLast = false,
  ): Promise<OrbitFit> {
    const guess = { ...start };
    for (const name of names) {
      const { value, gain } = await level.improve(
        guess,
        name,
        given[name],
        isLast && name === "spread" ? 2 : 1,
      );
      guess[name] = gain > LEAST_GAIN ? value : given[name];
    }
    return guess;
  }

  async function bestFor(direction: 1 | -1): Promise<{ guess: OrbitFit; cost: number }> {
    let guess = { ...given, direction };
    if (unknowns.includes("center")) {
      const misfitAt = (center: number): Promise<number> => coarse.misfit({ ...guess, center });
      const other = await lowestPoint(misfitAt, [0.3 * stack.width, 0.7 * stack.width], 4, 3);
      if (other.cost < (await misfitAt(given.center))) guess.center = other.place;
      guess = await improve(coarse, guess, ["center"]);
    }
    return { guess, cost: await coarse.misfit(guess) };
  }

  const [forward, backward] = [await bestFor(1), isFan(plane) ? await bestFor(-1) : undefined];
  let { guess } = backward && backward.cost < REVERSAL * forward.cost ? backward : forward;
  // The unknowns depend on each other, so each is set again on the finer copy.
  guess = await improve(coarse, guess, unknowns);
  const fine = new Level(miniature, binFor(width), views);
  for (let pass = 0; pass < passes; pass++)
    guess = await fine.carryOn(guess, await improve(fine, guess, unknowns, true), given);
  return guess;
}

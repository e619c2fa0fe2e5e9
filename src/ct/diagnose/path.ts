// Is a 3-D scan's geometry wrong? Some mistakes do not show in a cone's middle plane, and other paths have none. So
// each is undone on a small copy of the whole scan.

import { dot } from "../../core/checks.js";
import { FejerError } from "../../core/errors.js";
import { residualOf } from "../calibrate/trial.js";
import { frameOf, type ViewStack } from "../calibrate/view-stack.js";
import { cosAndSin } from "../geometry/coverage.js";
import type { Orbit } from "../geometry/types.js";
import { azimuthsOf } from "../geometry/views.js";
import { changeVolumeScan } from "../geometry/volume.js";
import { removeRoll } from "../preprocess/roll.js";
import type { Scan } from "../readers/open.js";
import {
  type Attempt,
  contrastOf,
  type Finding,
  HELPS,
  isInterior,
  sharedPart,
  slopesOf,
  TURNS_BACK,
} from "./causes.js";
import type { Cause, SmallScan } from "./types.js";

/** The misfit that a small copy of a flawless scan may have, as a share of the data's contrast. */
const FLOOR = 0.008;
/** A remedy that leaves less than this share of the misfit is not doubted. */
export const CLEAR = 0.3;
/** An amount is tried if it promises to leave less than this share. */
const PROMISING = 0.93;
const ITERATIONS = 6;

interface Guess {
  /** The 12 numbers of a view, from the given ones. */
  change?: (numbers: number[], view: number) => number[];
  stack?: ViewStack;
}

interface Remedy {
  cause: Cause;
  guessAt(amount: number): Guess;
  advice(amount: number): string;
  /** If there is an amount to find, the one to try first. */
  probe?: number;
}

const fixed = (cause: Cause, advice: string, guess: Guess): Remedy => ({
  cause,
  guessAt: () => guess,
  advice: () => advice,
});

/** Measured less predicted. Undefined for a geometry that cannot be. */
async function residualWith(copy: SmallScan, guess: Guess): Promise<Float32Array | undefined> {
  const { change = (numbers) => numbers, stack = copy.stack } = guess;
  const vectors = copy.geometry.vectors.slice();
  for (let view = 0; view < stack.views; view++)
    vectors.set(change([...vectors.subarray(12 * view, 12 * view + 12)], view), 12 * view);
  try {
    const geometry = changeVolumeScan({ ...copy.geometry, vectors }, {});
    return await residualOf({ geometry, stack }, ITERATIONS);
  } catch (error) {
    if (error instanceof FejerError) return undefined;
    throw error;
  }
}

/** Each view, turned about z to the opposite of its angle. */
function turnedBack({ geometry }: SmallScan): Guess {
  const angles = azimuthsOf(geometry);
  return {
    change(numbers, view) {
      const [cos, sin] = cosAndSin(2 * (angles[0] - angles[view]));
      return [0, 3, 6, 9].flatMap((at) => {
        const [x, y, z] = numbers.slice(at);
        return [cos * x - sin * y, sin * x + cos * y, z];
      });
    },
  };
}

/** The step that starts at `at`, negated. */
const flipped = (at: number): Guess => ({
  change: (numbers) => numbers.map((value, i) => (i >= at && i < at + 3 ? -value : value)),
});

/** The data with a roll taken out, which keeps the fast projector. */
function unrolled({ geometry, stack, center, centerRow }: SmallScan, roll: number): Guess {
  const upright = { ...stack, data: new Float32Array(stack.data.length) };
  const rolled = { ...geometry, orbit: { roll, center, centerRow } as Orbit };
  for (let view = 0; view < stack.views; view++)
    removeRoll(rolled, frameOf(stack, view), frameOf(upright, view));
  return { stack: upright };
}

const rolled = (copy: SmallScan, remedy: string): Remedy => ({
  cause: "roll",
  guessAt: (roll) => unrolled(copy, roll),
  advice: (roll) =>
    `The detector seems to be rolled by about ${Number(Math.abs(roll).toPrecision(1))}°: ${remedy}.`,
  probe: 2,
});

const circleRemedies = (copy: SmallScan): Remedy[] => [
  fixed("direction", TURNS_BACK, turnedBack(copy)),
  rolled(copy, "add --calibrate to fit that"),
];

function vectorRemedies(copy: SmallScan, bin: number): Remedy[] {
  const back =
    "The object seems to turn the other way than the vectors say: check their order, the sign of their angles, and that of the step to the next column.";
  const columns = "The detector's columns seem to run the other way: negate the step to the next column.";
  const rows =
    "The detector's rows seem to run the other way: check the sign of the step to the next row, and the order of the vectors.";
  return [
    fixed("direction", back, turnedBack(copy)),
    fixed("direction", columns, flipped(6)),
    fixed("direction", rows, flipped(9)),
    {
      cause: "axis",
      guessAt: (steps) => ({
        change: (numbers) =>
          numbers.map((value, i) => (i >= 3 && i < 6 ? value + steps * numbers[i + 3] : value)),
      }),
      advice: (steps) =>
        `The detector's middle seems to lie elsewhere: move it by about ${Number((steps * bin).toPrecision(2))} times the step to the next column.`,
      probe: 0.5,
    },
    rolled(copy, "check the vectors' two steps"),
  ];
}

/** The mistake whose remedy takes most of the copy's misfit away, if one does. */
export async function findPathCause(copy: SmallScan, scan: Scan): Promise<Finding | undefined> {
  const given = await residualWith(copy, {});
  if (!given) return undefined;
  const contrast = contrastOf(copy.stack);
  const bySlopes = isInterior(scan.sample.sinogram, scan.geometry.detectors);
  const costOf = (residual?: Float32Array): number =>
    residual
      ? sharedPart(bySlopes ? slopesOf(residual, copy.stack) : residual, copy.stack) / contrast
      : Infinity;
  const misfit = costOf(given);

  /** The residual is nearly linear in a small amount, so two of them tell the best one, and what it would leave. */
  const attempt = async ({ cause, guessAt, advice, probe }: Remedy): Promise<Attempt> => {
    let amount = probe ?? 0;
    let residual = await residualWith(copy, guessAt(amount));
    for (let round = 0; probe && residual && round < 2; round++) {
      const change = residual.map((value, at) => value - given[at]);
      const factor = -dot(given, change) / dot(change, change);
      if (!(costOf(given.map((value, at) => value + factor * change[at])) < PROMISING * misfit)) break;
      amount *= factor;
      residual = await residualWith(copy, guessAt(amount));
    }
    return { cause, advice: advice(amount), misfit: costOf(residual) };
  };

  const remedies = scan.volume?.orbit
    ? circleRemedies(copy)
    : vectorRemedies(copy, copy.bin * (scan.bin ?? 1));
  let best: Attempt | undefined;
  for (const remedy of remedies) {
    if (!((best?.misfit ?? misfit) > Math.max(FLOOR, CLEAR * misfit))) break;
    const tried = await attempt(remedy);
    if (tried.misfit < (best ? 0.7 * best.misfit : HELPS * misfit)) best = tried;
  }
  return best && { ...best, left: best.misfit / misfit };
}

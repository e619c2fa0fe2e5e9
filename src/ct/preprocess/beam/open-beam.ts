// Decides what to take off each view so that air is 0, and says so.

import { roughQuantile, significant } from "../../statistics.js";
import { noiseLevel } from "../object-support.js";
import { canJudgeAir, correctionFor, findAir, lowestLevel, meanAir } from "./air.js";

/** Smaller corrections are not made, as a share of the object's depth. Line integrals have been prepared by their owner. */
const SLIGHTEST = { intensities: 0.004, lineIntegrals: 0.015 };

export interface BeamSetting {
  /** What was taken for the open beam. */
  reference: "flats" | "air" | "nothing";
  background?: number | "auto";
  /** The range of the object's line integrals. */
  depth: number;
}

export interface BeamCorrection {
  /** To take off each view's line integrals. */
  offsets?: Float64Array;
  messages: string[];
}

function levelMessage(level: number, { reference }: BeamSetting): string[] {
  if (level === 0 || reference === "air") return [];
  return [
    reference === "flats"
      ? `the exposure is ${significant(Math.exp(-level), 3)} times the flats', so the views were scaled to make air 0. --background 0 keeps them.`
      : `air has the value ${significant(level, 5)}, which was taken off as a background. --background 0 keeps it.`,
  ];
}

/** With no air in sight, only a scan that is brighter than its flats, or --background auto, calls for a correction. */
function withoutAir(sinograms: readonly Float64Array[], width: number, setting: BeamSetting): BeamCorrection {
  const { reference, background, depth } = setting;
  if (background !== "auto" && reference === "air")
    return {
      messages: [
        "no open beam is in sight, so the brightest columns stand for it, and values may be too low. Give --flat if you can.",
      ],
    };
  if (background !== "auto" && reference !== "flats") return { messages: [] };
  const noises = sinograms.map((sinogram) => noiseLevel(sinogram, width));
  const isBright = (sinogram: Float64Array, i: number): boolean =>
    roughQuantile(sinogram, 0.05) < -3 * noises[i] - 0.03 * depth;
  if (background !== "auto" && !sinograms.some(isBright)) return { messages: [] };
  const level = Math.min(...sinograms.map((sinogram, i) => lowestLevel(sinogram, noises[i])));
  const message =
    background === "auto"
      ? `no air is plainly in sight, so the lowest values, near ${significant(level, 5)}, were taken for the background.`
      : `the exposure is at least ${significant(Math.exp(-level), 3)} times the flats', and no air is in sight. The brightest rays were taken for air, so values may be too low: give --background.`;
  return { offsets: new Float64Array(sinograms[0].length / width).fill(level), messages: [message] };
}

/** From the line integrals of a few detector rows, with NaN for what is masked. */
export function correctBeam(
  sinograms: readonly Float64Array[],
  width: number,
  setting: BeamSetting,
): BeamCorrection {
  const { reference, background, depth } = setting;
  const views = sinograms[0].length / width;
  if (typeof background === "number")
    return { offsets: new Float64Array(views).fill(background), messages: [] };
  const found = sinograms.flatMap((sinogram) => findAir(sinogram, width) ?? []);
  // A detector too small to judge is given the benefit of the doubt.
  if (found.length === 0 && background !== "auto" && !canJudgeAir(sinograms[0], width))
    return { messages: [] };
  if (found.length === 0) return withoutAir(sinograms, width, setting);
  const slightest = depth * (reference === "nothing" ? SLIGHTEST.lineIntegrals : SLIGHTEST.intensities);
  const { offsets, level, drift } = correctionFor(meanAir(found), slightest, background === "auto");
  const messages = levelMessage(level, setting);
  if (drift > 0)
    messages.push(
      reference === "nothing"
        ? `the background drifts by ${significant(drift, 2)} from view to view, so each view's own was taken off.`
        : `the open beam drifts by ${significant(100 * drift, 2)} % over the scan, so each view was scaled by its own air.`,
    );
  return { offsets: offsets.some((offset) => offset !== 0) ? offsets : undefined, messages };
}

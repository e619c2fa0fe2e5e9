// RTK's ThreeDCircularProjectionGeometry, as its documentation defines it. RTK turns about its Y axis, with the source on
// its Z axis at angle 0. Its (X, Y, Z) is our (x, z, −y), which makes its gantry angle ours.

import { XMLParser } from "fast-xml-parser";
import { dot } from "../../../core/checks.js";
import { describe } from "../../../core/errors.js";
import { COPY_AGAIN, invalidFile, messageOf, unsupported } from "../../../io/refusals.js";
import { cosAndSin } from "../../geometry/coverage.js";
import { numberIn } from "./settings.js";

export const ROOT = "RTKThreeDCircularGeometry";
const KEYS = [
  "SourceToIsocenterDistance",
  "SourceToDetectorDistance",
  "GantryAngle",
  "OutOfPlaneAngle",
  "InPlaneAngle",
  "SourceOffsetX",
  "SourceOffsetY",
  "ProjectionOffsetX",
  "ProjectionOffsetY",
] as const;

export type Projection = Record<(typeof KEYS)[number], number>;

/** In our coordinates. `source` is the rays' direction where the detector's distance is 0, as in a parallel beam. */
export interface Pose {
  source: number[];
  /** The point (0, 0) of the projection image, and a millimetre along each of its axes. */
  origin: number[];
  axes: number[][];
}

export function poseOf(view: Projection): Pose {
  const turn = (point: number[], degrees: number, from: number, to: number): number[] => {
    const [cos, sin] = cosAndSin(degrees);
    return point
      .with(from, cos * point[from] - sin * point[to])
      .with(to, sin * point[from] + cos * point[to]);
  };
  const placed = (...point: number[]): number[] => {
    const [x, y, z] = turn(
      turn(turn(point, view.InPlaneAngle, 0, 1), view.OutOfPlaneAngle, 1, 2),
      view.GantryAngle,
      2,
      0,
    );
    return [x, -z, y];
  };
  const { SourceToIsocenterDistance: near, SourceToDetectorDistance: far } = view;
  return {
    source: far === 0 ? placed(0, 0, -1) : placed(view.SourceOffsetX, view.SourceOffsetY, near),
    origin: placed(view.ProjectionOffsetX, view.ProjectionOffsetY, far === 0 ? -near : near - far),
    axes: [placed(1, 0, 0), placed(0, 1, 0)],
  };
}

/** Millimetres by which RTK's own matrix puts points of the rays of our pose elsewhere in the image. */
function disagreement(view: Projection, matrix: readonly number[]): number {
  const { source, origin, axes } = poseOf(view);
  const errors = [
    [0, 0],
    [100, 0],
    [0, 100],
  ].flatMap((place) => {
    const end = origin.map((value, i) => value + place[0] * axes[0][i] + place[1] * axes[1][i]);
    const [x, y, z] = end.map((value, i) =>
      view.SourceToDetectorDistance === 0 ? value + 100 * source[i] : (value + source[i]) / 2,
    );
    const [u, v, w] = [0, 4, 8].map((at) => dot(matrix.slice(at, at + 4), [x, z, -y, 1]));
    return [u / w - place[0], v / w - place[1]];
  });
  return Math.hypot(...errors);
}

type Element = Record<string, unknown>;

/** Every view, with the values that the file gives once for all filled in, and held against its matrix. */
export function parseGeometry(text: string, file: string): Projection[] {
  let root: Element;
  try {
    const parser = new XMLParser({
      parseTagValue: false,
      processEntities: false,
      isArray: (name) => name === "Projection",
    });
    root = Object(parser.parse(text.trimStart(), true)[ROOT]);
  } catch (error) {
    throw invalidFile(file, `this is not well-formed XML (${messageOf(error)}). ${COPY_AGAIN}`, error);
  }
  const number = (value: unknown, place: string, key: string): number => {
    const parsed = value === undefined ? 0 : typeof value === "string" ? numberIn(value) : undefined;
    if (parsed === undefined) throw invalidFile(place, `${key} must be one number, not ${describe(value)}.`);
    return parsed;
  };
  if (number(root.RadiusCylindricalDetector, file, "RadiusCylindricalDetector") !== 0)
    throw unsupported(
      file,
      "a cylindrical detector is not supported. Resample the projections to a flat one.",
    );
  if (!Array.isArray(root.Projection)) throw invalidFile(file, "it lists no projection.");
  return root.Projection.map(Object).map((own: Element, i) => {
    const place = `${file}, projection ${i}`;
    const view = Object.fromEntries(
      KEYS.map((key) => [key, number(own[key] ?? root[key], place, key)]),
    ) as Projection;
    if (own.Matrix === undefined) return view;
    const matrix = String(own.Matrix)
      .trim()
      .split(/\s+/)
      .map((value) => number(value, place, "each entry of Matrix"));
    if (matrix.length === 12 && disagreement(view, matrix) < 0.01) return view;
    throw invalidFile(
      place,
      "its Matrix does not follow from its other values. Write the file again with RTK.",
    );
  });
}

// What the detector sees of the object, and what of that the image holds.

import { formatNumber } from "../../core/format.js";
import { coverageOf } from "../geometry/coverage.js";
import { magnification, rayOffset, withChanges } from "../geometry/slice.js";
import type { ScanGeometry } from "../geometry/types.js";
import { seenAt, viewAt, viewCount } from "../geometry/views.js";
import { objectThreshold, paddingFor, typicalDepth } from "../preprocess/object-support.js";
import type { Scan } from "../readers/open.js";
import { byRow, extremes, indices, mean, quantile, sample } from "../statistics.js";

/** From this share of the lines through the object on, their lack is reported. */
const MISSING = 0.1;

/** The scan's plane with its axis. Undefined for vectors that do not keep the z axis in one detector column. */
function planeOf({ geometry, volume }: Scan): ScanGeometry | undefined {
  if (!volume || volume.orbit) return geometry;
  const [slices, rows, columns] = volume.volume;
  const places = sample(indices(viewCount(volume)), 24).flatMap((view) => {
    const { matrix } = viewAt(volume, view);
    return [0, slices].map((k) => seenAt(matrix, [(columns - 1) / 2, (rows - 1) / 2, k])[0]);
  });
  const [least, most] = extremes(places);
  return most - least < 0.1 * geometry.detectors
    ? withChanges(geometry, { center: mean(places) })
    : undefined;
}

/** The detector's ends, the one nearer to the axis first, as distances from it in image pixels. */
function reachesOf(plane: ScanGeometry): number[] {
  const [left, right] = [-rayOffset(plane, -0.5), rayOffset(plane, plane.detectors - 0.5)];
  return [Math.max(0, Math.min(left, right)), Math.max(left, right)];
}

/** The image is as many pixels wide as the detector, which is too few if they are fine, or the axis is off the middle. */
function warnOfCut(plane: ScanGeometry, { sample, bin = 1 }: Scan): string[] {
  const { angles, detectors, size, pixel } = plane;
  const [near, far] = reachesOf(plane);
  const isOffset = 2 * far >= 1.15 * (near + far) && coverageOf(angles, 360).isClosed;
  const field = Math.floor(isOffset ? 2 * far : near + far);
  if (size !== detectors || field < 1.15 * size || 2 * paddingFor(plane, sample.sinogram) < 0.05 * size)
    return [];
  if (near + far < 1.15 * size)
    return [
      `the axis is off the detector's middle, so the whole turn sees a field of ${field} pixels. The image has ${size}, and cuts the object: add --size ${field}.`,
    ];
  const natural = Number((plane.detectorPixel / magnification(plane)).toPrecision(2));
  const wider = isOffset ? ` --size ${Math.floor((field * pixel) / natural)}` : "";
  return [
    `the image's pixels have the side ${formatNumber(pixel)}, while the detector's${bin > 1 ? " bins" : ""} are about ${natural} wide at the axis. So its ${size} pixels cut the object: give --pixel ${natural}${wider}, or --size ${field}.`,
  ];
}

/** Past the detector's nearer end, a line is measured from one side only. That takes a whole turn. */
function warnOfMissingLines(plane: ScanGeometry, { sample: { sinogram } }: Scan): string[] {
  const { angles, detectors, center } = plane;
  const { isClosed, arc, step } = coverageOf(angles, 360);
  if (isClosed) return [];
  const [near] = reachesOf(plane);
  const isLeft = center < detectors / 2;
  const level = Math.max(objectThreshold(sinogram, detectors), 0.2 * typicalDepth(sinogram));
  const nearEnds = byRow(sinogram, detectors, (view) => view[isLeft ? 0 : detectors - 1]);
  const shadows = byRow(sinogram, detectors, (view) => {
    const last = view[isLeft ? "findLastIndex" : "findIndex"]((value) => value > level);
    return last < 0 ? 0 : (isLeft ? 1 : -1) * rayOffset(plane, last);
  });
  const radius = Math.min(quantile(shadows, 0.95), plane.size / 2);
  const missing = (1 - near / radius) * (1 - Math.max(180, arc + step) / 360);
  if (!(radius > near && missing >= MISSING && quantile(nearEnds, 0.9) > level)) return [];
  return [
    `the axis is off the detector's middle, and the views span only ${Math.round(arc + step)}°. So about ${Math.round(100 * missing)} % of the lines through the object were not measured, and the image is unreliable beyond ${Math.floor(near)} pixels from the axis. An offset detector needs a whole turn: check --angles and --center.`,
  ];
}

/** `isTrusted` is false where the geometry is already in doubt. */
export function warnOfField(scan: Scan, isTrusted: boolean): string[] {
  const plane = planeOf(scan);
  if (!plane) return [];
  return [...warnOfCut(plane, scan), ...(isTrusted ? warnOfMissingLines(plane, scan) : [])];
}

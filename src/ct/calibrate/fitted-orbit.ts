// Puts a fitted orbit into a scan, in the user's units.

import { pick } from "../../core/options.js";
import { coverageOf } from "../geometry/coverage.js";
import { isFan, magnification, withChanges } from "../geometry/slice.js";
import type { Orbit } from "../geometry/types.js";
import { changeVolumeScan } from "../geometry/volume.js";
import { fromBinned, toBinned } from "../readers/geometry.js";
import { rounded, searchAxis } from "./axis.js";
import { readMiniature } from "./miniature.js";
import { fitOrbit, type Unknown } from "./orbit.js";
import type { Calibrated, CalibrateOptions, Detector } from "./types.js";

/** The scan with another axis, and other fields of its orbit. */
export function withOrbit<S extends Calibrated>(
  scan: S,
  bin: number,
  center: number,
  changes: Partial<Orbit> = {},
  movesVolume = false,
): S {
  const { centerRow, roll: _, ...ofPlane } = changes;
  const [geometry, orbit] = [
    withChanges(scan.geometry, { ...ofPlane, center: toBinned(center, bin) }),
    scan.volume?.orbit,
  ];
  if (!scan.volume || !orbit) return { ...scan, center, geometry };
  const [x, y, z] = scan.volume.volumeCenter;
  const rise = movesVolume
    ? ((orbit.centerRow - (centerRow ?? orbit.centerRow)) * orbit.detectorPixel) / magnification(orbit)
    : 0;
  const volume = changeVolumeScan(scan.volume, {
    ...changes,
    center: geometry.center,
    volumeCenter: [x, y, z + rise],
  });
  return { ...scan, center, geometry, volume };
}

export async function withFittedOrbit<S extends Calibrated>(
  scan: S,
  { axis, search }: Detector,
  options: CalibrateOptions,
): Promise<S> {
  const { geometry, volume, sample } = scan;
  const { bin } = search;
  const isFree = typeof options.center !== "number" && (isFan(geometry) || axis.doubt > 0.25 * bin);
  const wanted = {
    roll: volume,
    spread: isFan(geometry),
    centerRow: volume && options.centerRow === undefined,
    center: isFree,
  };
  const unknowns = (Object.keys(wanted) as Unknown[]).filter((name) => wanted[name]);
  const miniature = await (volume
    ? readMiniature(scan, scan.read, volume.detectorRows, 160)
    : readMiniature(scan, async () => sample, 1));
  const fit = await fitOrbit(miniature, unknowns);
  const toPixels = (index: number): number => rounded(fromBinned(index, miniature.bin * bin), 2);
  const distances = Object.entries(pick(geometry, ["sourceOrigin", "sourceDetector"])).map(
    ([name, length = 1]) => [
      name,
      fit.spread === 1 ? length : Number(((length as number) / fit.spread).toPrecision(6)),
    ],
  );
  const ofPlane = {
    ...Object.fromEntries(distances),
    angles: geometry.angles.map((angle) => fit.direction * angle),
  };
  const [centerRow, roll] = volume ? [toPixels(fit.centerRow), rounded(fit.roll, 3)] : [axis.row, axis.roll];
  let center = isFree ? toPixels(fit.center) : scan.center;
  // Opposite rays place the axis more finely than a small copy of a wide detector can.
  if (isFree && isFan(geometry) && coverageOf(geometry.angles, 360).isClosed) {
    const angles = search.geometry.angles.map((angle) => fit.direction * angle);
    const fine = searchAxis({
      ...search,
      geometry: withChanges(search.geometry, { ...ofPlane, angles }),
      row: centerRow,
      roll,
    });
    if (fine.doubt < 0.25 * bin && Math.abs(fine.center - center) < search.width / 300) center = fine.center;
  }
  const fitted = withOrbit(
    scan,
    bin,
    center,
    { ...ofPlane, centerRow: toBinned(centerRow, bin), roll },
    !options.volume,
  );
  const calibration = {
    center,
    centerRow,
    roll,
    sourceOrigin: fitted.geometry.sourceOrigin ?? null,
    direction: fit.direction,
  };
  const reversal = "the object turns the other way than the angles say, so they are negated.";
  const warnings = [...scan.warnings, ...(fit.direction < 0 ? [reversal] : [])];
  return { ...fitted, calibration, warnings, roll: roll || undefined, centerCurve: undefined };
}

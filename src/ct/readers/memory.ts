// Sinograms in memory, as a scan.

import { checkKeys, checkList, expectOption, isCount, isList, type Numbers } from "../../core/checks.js";
import { FejerError } from "../../core/errors.js";
import { formatShape } from "../../io/ndarray.js";
import { checkGeometry } from "../geometry/slice.js";
import type { ScanGeometry } from "../geometry/types.js";
import { isVolumeGeometry, middlePlane } from "../geometry/volume.js";
import type { ScanData } from "../pipeline/types.js";
import { fillBadPixels, findBadPixels } from "../preprocess/bad-pixels.js";
import type { ScanSlice } from "../preprocess/cleaner.js";
import { typicalDepth } from "../preprocess/object-support.js";
import { contrastOf, GLIMPSES, spanOverObject } from "../preprocess/probes.js";
import { indices, sample } from "../statistics.js";
import { listOf } from "./frames.js";
import type { Scan } from "./open.js";

function countSlices(
  { angles, detectors, shape: [rays] }: ScanGeometry,
  data: Numbers,
  shape?: readonly number[],
): number {
  const fitsShape = !shape || (shape.length <= 3 && shape[0] === angles.length && shape.at(-1) === detectors);
  if (fitsShape && isCount(data.length / rays)) return data.length / rays;
  const found = shape ? `is ${formatShape(shape)}` : `has ${data.length} entries`;
  const wanted = `${angles.length} views × ${detectors} detectors, or ${angles.length} × slices × ${detectors}`;
  throw new FejerError("size-mismatch", `the sinogram ${found}, but must be ${wanted}`);
}

/** The data are taken as they are, except that samples that are not finite are masked. */
export function asScan(given: Scan | ScanData): Scan {
  if (typeof (given as Scan)?.read === "function") return given as Scan;
  const isData = Object(given) === given && "sinogram" in given;
  expectOption(isData, "the scan of reconstruct", "a scan from openScan, or { geometry, sinogram }", given);
  checkKeys(given, ["geometry", "sinogram"], "the scan of reconstruct");
  const { sinogram } = given;
  const [volume, geometry] = isVolumeGeometry(given.geometry)
    ? [given.geometry, middlePlane(given.geometry)]
    : [undefined, given.geometry];
  checkGeometry(geometry, "reconstruct");
  const { data, shape } = isList(sinogram) ? { data: sinogram, shape: undefined } : (sinogram ?? {});
  checkList(data, "the sinogram");
  const slices = countSlices(geometry, data, shape);
  const { detectors, center } = geometry;
  if (volume && slices !== volume.detectorRows)
    throw new FejerError(
      "size-mismatch",
      `the projections have ${slices} rows, but the detector has ${volume.detectorRows}`,
    );

  function read(slice: number): ScanSlice {
    const values = new Float64Array(geometry.shape[0]).map((_, ray) => {
      const value = data[(Math.floor(ray / detectors) * slices + slice) * detectors + (ray % detectors)];
      return Number.isFinite(value) ? value : NaN;
    });
    return { sinogram: fillBadPixels(values, detectors), masked: findBadPixels(values), deadColumns: [] };
  }

  const glimpses = sample(indices(geometry.angles.length), GLIMPSES);
  const glimpse = (slice: number): Float64Array =>
    new Float64Array(glimpses.length * detectors).map(
      (_, at) => data[(glimpses[Math.floor(at / detectors)] * slices + slice) * detectors + (at % detectors)],
    );
  const contrasts = indices(slices).map((slice) => contrastOf(glimpse(slice), detectors));
  const [deepest] = listOf(spanOverObject(contrasts))
    .map(read)
    .filter(({ sinogram, masked }) => masked.length < sinogram.length)
    .sort((a, b) => typicalDepth(b.sinogram) - typicalDepth(a.sinogram));
  if (!deepest)
    throw new FejerError("invalid-value", "the sinogram has no usable sample: none is a finite number");
  const scan: Scan = {
    geometry,
    center,
    slices,
    sample: deepest,
    warnings: [],
    read: async (slice) => read(slice),
  };
  if (!volume) return scan;
  function readView(view: number, into: Float32Array): void {
    for (let at = 0, first = view * into.length; at < into.length; at++)
      into[at] = Number.isFinite(data[first + at]) ? data[first + at] : NaN;
  }
  return { ...scan, volume, slices: volume.volume[0], readView };
}

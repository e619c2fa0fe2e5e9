// A few views of a 3-D scan in memory, from which its padding and its settings are chosen.

import { dot } from "../../../core/checks.js";
import { magnification } from "../../geometry/slice.js";
import type { ScanGeometry, VolumeGeometry } from "../../geometry/types.js";
import { viewCount } from "../../geometry/views.js";
import { middlePlane } from "../../geometry/volume.js";
import { fillBadPixels } from "../../preprocess/bad-pixels.js";
import { airLevel, objectThreshold, typicalDepth } from "../../preprocess/object-support.js";
import { photonWeights } from "../../preprocess/photon-weights.js";
import { byRow, clamp, extremes, indices, mean, sample, sum } from "../../statistics.js";
import { type Projections, pickViews } from "./projections.js";

/** A path that is no circle may show each part of the volume in only some of its views. */
const [CIRCLE_VIEWS, PATH_VIEWS, LEAST_VIEWS, MOST_SAMPLES] = [24, 96, 6, 2 ** 26];

export class Preview {
  /** Of the chosen views, and the slice that stands for them. */
  readonly geometry: VolumeGeometry;
  readonly plane: ScanGeometry;
  readonly views: Float32Array[];
  /** The sinogram of the detector row that holds the most of the object. */
  readonly deepest: Float64Array;
  /** The mean weight of that row's rays through the object, where dark rays weigh less. */
  readonly meanWeight: number;

  constructor(projections: Projections) {
    const { orbit, detectors, detectorRows } = projections.geometry;
    const count = clamp(
      Math.floor(MOST_SAMPLES / (detectors * detectorRows)),
      LEAST_VIEWS,
      orbit ? CIRCLE_VIEWS : PATH_VIEWS,
    );
    const { geometry, read } = pickViews(
      projections,
      sample(indices(viewCount(projections.geometry)), count),
    );
    const squares = new Float64Array(detectorRows);
    [this.geometry, this.plane] = [geometry, middlePlane(geometry)];
    this.views = indices(viewCount(geometry)).map((view) => {
      const values = new Float32Array(detectors * detectorRows);
      read(view, values);
      for (let at = 0; at < values.length; at++)
        if (values[at] > 0) squares[Math.floor(at / detectors)] += values[at] ** 2;
      return values;
    });
    this.deepest = this.sinogramOf(squares.indexOf(extremes(squares)[1]));
    const { reference } = projections;
    const depths = this.deepest.map((value) => Math.max(0, value));
    this.meanWeight =
      reference === undefined
        ? 1
        : dot(depths, photonWeights(depths, detectors, reference)) / sum(depths) || 1;
  }

  /** Detector pixels are this many voxels apart, as seen in the volume's middle. */
  get spacing(): number {
    const { plane } = this;
    return plane.detectorPixel / magnification(plane) / plane.pixel;
  }

  /** Of one detector row. A faint, even level at both ends is an error of the open beam, and is taken off. */
  sinogramOf(row: number): Float64Array {
    const { detectors } = this.geometry;
    const lines = new Float64Array(this.views.length * detectors);
    for (const [view, values] of this.views.entries())
      lines.set(values.subarray(row * detectors, (row + 1) * detectors), view * detectors);
    const sinogram = fillBadPixels(lines, detectors);
    const air = airLevel(sinogram, detectors) ?? 0;
    return sinogram.map((value) => value - air);
  }

  /** The object's typical value in a row: that of a disc with the same shadow's depth and width. */
  typicalValue(sinogram: Float64Array): number {
    const { detectors, pixel } = this.geometry;
    const threshold = objectThreshold(sinogram, detectors);
    const widths = byRow(sinogram, detectors, (view) =>
      view.reduce((count, value) => count + Number(value > threshold), 0),
    ).filter((width) => width > 0);
    return widths.length > 0
      ? typicalDepth(sinogram) / (Math.max(2, 0.85 * this.spacing * mean(widths)) * pixel)
      : 0;
  }
}

// Room for an object that is longer or wider than the volume. What rays meet outside the volume would else be put
// into its outer voxels, as bright caps and rims. The object lies within its visual hull: the points that no view
// shows to be air.

import { isList } from "../../../core/checks.js";
import { PaddedGrid } from "../../geometry/padded-grid.js";
import { withChanges } from "../../geometry/slice.js";
import type { VolumeGeometry } from "../../geometry/types.js";
import { rayAt, type Triple, viewAt } from "../../geometry/views.js";
import { changeVolumeScan, clearsSource } from "../../geometry/volume.js";
import { objectThreshold, paddingFor, typicalDepth } from "../../preprocess/object-support.js";
import { indices, sample } from "../../statistics.js";
import { defaultPad } from "../priors.js";
import type { ReconstructOptions } from "../types.js";
import type { Preview } from "./preview.js";

const MOST_ROWS = 8;
/** Blocks along the detector's longer side, and points of the hull along the volume's. */
const [BLOCKS, POINTS] = [64, 32];
/** Rays that all run this much along an axis tell little about depth along it, so the volume's given ends are trusted. */
const STEEP = 0.35;

/** A row whose shadow has less than this share of the deepest one's depth could leave only a faint rim. */
const FAINT = 0.2;

/** One view's shadow, in square blocks of pixels. */
interface Shadow {
  matrix: Float64Array;
  isObject: Uint8Array;
}

class Shadows {
  private readonly block: number;
  private readonly across: number;
  private readonly down: number;
  private readonly all: Shadow[];

  constructor(
    private readonly geometry: VolumeGeometry,
    views: readonly Float32Array[],
    threshold: number,
  ) {
    const { detectors, detectorRows } = geometry;
    const block = Math.ceil(Math.max(detectors, detectorRows) / BLOCKS);
    [this.block, this.across, this.down] = [
      block,
      Math.ceil(detectors / block),
      Math.ceil(detectorRows / block),
    ];
    this.all = views.map((values, view) => {
      const excess = new Float64Array(this.across * this.down);
      for (let at = 0; at < values.length; at++)
        excess[this.blockAt(at % detectors, at / detectors)] += values[at] - threshold || 0;
      return {
        matrix: viewAt(geometry, view).matrix,
        isObject: Uint8Array.from(excess, (own) => Number(own >= 0)),
      };
    });
  }

  /** For each view, whether its shadow reaches the detector's edge. */
  get areCut(): boolean[] {
    const { across, down } = this;
    const isEdge = (at: number): boolean => at < across || at >= across * (down - 1) || (at + 1) % across < 2;
    return this.all.map(({ isObject }) => isObject.some((own, at) => own && isEdge(at)));
  }

  /** Whether some view sees the point, and none sees air there. */
  hold(i: number, j: number, k: number): boolean {
    const { detectors, detectorRows } = this.geometry;
    let isSeen = false;
    for (const { matrix: m, isObject } of this.all) {
      const depth = m[8] * i + m[9] * j + m[10] * k + m[11];
      const column = (m[0] * i + m[1] * j + m[2] * k + m[3]) / depth + 0.5;
      const row = (m[4] * i + m[5] * j + m[6] * k + m[7]) / depth + 0.5;
      if (!(depth > 0 && column >= 0 && column < detectors && row >= 0 && row < detectorRows)) continue;
      if (!isObject[this.blockAt(column, row)]) return false;
      isSeen = true;
    }
    return isSeen;
  }

  private blockAt(column: number, row: number): number {
    return Math.floor(row / this.block) * this.across + Math.floor(column / this.block);
  }
}

/** How far the object reaches from the axis, in voxels. Cut shadows are continued as in a slice. */
function wideRadius(preview: Preview): number {
  const { geometry, plane, deepest } = preview;
  const rows = sample(indices(geometry.detectorRows), MOST_ROWS).map((row) => preview.sinogramOf(row));
  const solid = [deepest, ...rows].filter(
    (sinogram) => typicalDepth(sinogram) >= FAINT * typicalDepth(deepest),
  );
  // The few views may all see the object within the volume's diagonal, so the padding is asked of a single pixel.
  const point = withChanges(plane, { size: 1 });
  return Math.max(0, ...solid.map((sinogram) => paddingFor(point, sinogram)));
}

/** How far the hull passes the volume along [z, y, x], up to `most`. */
function hullMargins(shadows: Shadows, volume: Triple, most: Triple): number[] {
  const step = Math.ceil(Math.max(...volume) / POINTS);
  // For each axis, the places to look at, and the margin that each calls for.
  const [slices, rows, columns] = volume.map((side, axis) => {
    const inner = sample(indices(side), Math.ceil(side / step) + 1).map((at) => [at, 0]);
    const outer = indices(Math.ceil(most[axis] / step)).map((n) => [
      n * step + 1,
      Math.min(most[axis], (n + 1) * step + 1),
    ]);
    return [
      ...inner,
      ...outer.flatMap(([past, margin]) => [
        [-past, margin],
        [side - 1 + past, margin],
      ]),
    ];
  });
  let [z, y, x] = [0, 0, 0];
  for (const [k, up] of slices)
    for (const [j, down] of rows)
      for (const [i, across] of columns)
        if ((up > z || down > y || across > x) && shadows.hold(i, j, k))
          [z, y, x] = [Math.max(z, up), Math.max(y, down), Math.max(x, across)];
  return [z, y, x];
}

/** The voxels to add at both ends of [z, y, x]. Unless `mayWiden`, only z gets any. */
function marginsFor(preview: Preview, mayWiden: boolean): number[] {
  const { geometry, views, deepest } = preview;
  const { volume, detectors, detectorRows } = geometry;
  const rays = views.map((_, view) => rayAt(viewAt(geometry, view).rays, detectors / 2, detectorRows / 2)[1]);
  const isSteep = [2, 1, 0].map((axis) =>
    rays.every((ray) => Math.abs(ray[axis]) > STEEP * Math.hypot(...ray)),
  );
  const shadows = new Shadows(geometry, views, objectThreshold(deepest, detectors));
  const { areCut } = shadows;
  const radius = mayWiden ? wideRadius(preview) : 0;
  const longest = Math.ceil(Math.max(...volume) / 2);
  const most = volume.map((side, axis) => {
    if (axis === 0) return longest;
    return mayWiden && isSteep.includes(true) && areCut.includes(true)
      ? longest
      : Math.max(0, Math.ceil(radius - side / 2));
  });
  const level = hullMargins(
    shadows,
    volume,
    most.map((own, axis) => (isSteep[axis] ? 0 : own)),
  );
  // A rod leaves the detector in every view. A plate that leaves it only in the most oblique ones keeps its thickness.
  const isRod = isSteep.includes(true) && areCut.every(Boolean) && level.every((margin) => margin === 0);
  return isRod ? hullMargins(shadows, volume, most) : level;
}

export interface PaddedVolume {
  grid: PaddedGrid;
  /** The projections', with the padded volume. */
  geometry: VolumeGeometry;
  /**
   * The value to start from. Few rays or none see the far ends of a long object. If those began at 0, total variation
   * would drain them, and the outer slices would make up for that. So they begin at the value where the object leaves.
   */
  start?: number;
}

/** A named method or a cylinder as support keeps the volume's width. What holds for each voxel keeps its length too. */
export function padVolume(
  geometry: VolumeGeometry,
  preview: Preview,
  options: ReconstructOptions,
): PaddedVolume {
  const {
    support,
    objective,
    pad = isList(support) || typeof objective === "object" ? 0 : undefined,
  } = options;
  const gridOf = (margins: readonly number[]): PaddedGrid => new PaddedGrid(geometry.volume, margins);
  let grid = gridOf(
    typeof pad === "number" ? [pad, pad, pad] : marginsFor(preview, (pad ?? defaultPad(options)) === "auto"),
  );
  while (typeof pad !== "number" && !clearsSource(geometry, grid.paddedShape))
    grid = gridOf(grid.margins.map((margin) => Math.floor(0.8 * margin)));
  const ends =
    grid.margins[0] > 0
      ? [0, geometry.detectorRows - 1].map((row) => preview.typicalValue(preview.sinogramOf(row)))
      : [];
  // A shadow that the detector cuts comes from a wider object than it shows.
  const thinning = (geometry.volume[1] * geometry.volume[2]) / (grid.paddedShape[1] * grid.paddedShape[2]);
  const start = Number((thinning * Math.max(0, ...ends)).toPrecision(3)) || undefined;
  return { grid, geometry: changeVolumeScan(geometry, { volume: grid.paddedShape }), start };
}

// Sets a scan up for the ray kernels: the angles' table, the image's layout and the rays' norms.

import { type BoundOperator, fromRows } from "../../operators/bound-operator.js";
import { Layout, packingByPlaces } from "../../operators/layout.js";
import type { Struct } from "../../runtime/arguments.js";
import type { Engine } from "../../runtime/engine.js";
import { type RaysFields, RaysStruct, SourceKind } from "../../runtime/generated/bindings.js";
import { cosAndSin } from "../geometry/coverage.js";
import type { ScanGeometry } from "../geometry/types.js";

/** As in assembly/ct/rays/ray-tiles.ts and ray-entries.ts. */
const TILE_BORDER = 3;
const PIXEL_BORDER = 6;

/** The least pitch from `items` on that is an odd number of cache lines, so a column visits every cache set. */
export function oddPitch(items: number, itemBytes: number): number {
  return ((Math.ceil((items * itemBytes) / 64) | 1) * 64) / itemBytes;
}

export function bindRays(engine: Engine, geometry: ScanGeometry, lanes: number, cost: number): BoundOperator {
  const operator = unmeasuredRays(engine, geometry, lanes, cost);
  const source = operator.rows?.source as Struct<RaysFields>;
  engine.split("measureRays", 0, operator.rowCount, 16, cost / 4, source, operator.layout.buffer(0));
  return operator;
}

/** The same with all norms left at 0, which is enough for products. */
export function unmeasuredRays(
  engine: Engine,
  geometry: ScanGeometry,
  lanes: number,
  cost: number,
): BoundOperator {
  const {
    size,
    angles,
    shape,
    detectors,
    center,
    pixel,
    detectorPixel,
    sourceOrigin = 0,
    sourceDetector = 0,
  } = geometry;
  const inTiles = engine.bytes === 4 && lanes === 1;
  const side = inTiles ? Math.ceil(size / 2) + 2 * TILE_BORDER : size + 2 * PIXEL_BORDER;
  const pitch = oddPitch(side, inTiles ? 16 : lanes * engine.bytes);
  const packing = packingByPlaces(engine, (side + 1) * pitch * (inTiles ? 4 : 1), lanes, (j) => {
    const [row, column] = [Math.floor(j / size), j % size];
    if (!inTiles) return (row + PIXEL_BORDER) * pitch + column + PIXEL_BORDER;
    return (
      4 * (((row >> 1) + TILE_BORDER) * pitch + (column >> 1) + TILE_BORDER) + 2 * (row & 1) + (column & 1)
    );
  });
  const [table, squaredNorms] = [2 * angles.length, shape[0]].map((length) =>
    engine.newArray(Float64Array, length),
  );
  for (const [view, angle] of angles.entries()) table.set(cosAndSin(angle), 2 * view);
  engine.reserveScratch((Math.ceil(size / 4) + 2) * (8 * engine.bytes + 56));
  const source = engine.newStruct(RaysStruct).write({
    kind: inTiles ? SourceKind.RAY_TILES : SourceKind.RAY_ENTRIES,
    inLanes: Number(lanes > 1),
    table,
    squaredNorms,
    detectors,
    size,
    pitch,
    isFan: Number(sourceDetector > 0),
    center,
    pixel,
    detectorPixel: detectorPixel / pixel,
    sourceOrigin: sourceOrigin / pixel,
    sourceDetector: sourceDetector / pixel,
  });
  return fromRows({ source, squaredNorms }, new Layout(engine, shape[1], packing, lanes), cost);
}

/** The least distance between neighbouring rays, in pixels, within the image and a border around it. */
export function leastRaySpacing(geometry: ScanGeometry, border: number): number {
  const { size, pixel, detectors, center, detectorPixel, sourceOrigin, sourceDetector } = geometry;
  const spacing = detectorPixel / pixel;
  if (sourceOrigin === undefined || sourceDetector === undefined) return spacing;
  // A fan is tightest at its edge, in the corner nearest the source.
  const nearest = Math.max(0, sourceOrigin - (size + 2 * border) * pixel * Math.SQRT1_2);
  const edge =
    (Math.max(Math.abs(center), Math.abs(detectors - 1 - center)) * detectorPixel) / sourceDetector;
  return spacing * (nearest / sourceDetector / (1 + edge * edge));
}

/**
 * How many neighbouring rays of a view must lie between two rays for those to touch no common memory,
 * whichever layout they are traced in.
 */
const independentRayGap = (geometry: ScanGeometry): number =>
  Math.min(geometry.detectors, Math.max(16, Math.ceil(8 / leastRaySpacing(geometry, PIXEL_BORDER))));

const MOST_CHUNKS = 32;

/**
 * Cuts the rays of a view into chunks of about equal work, each wide enough to keep its two neighbours apart.
 * Returns the boundaries. Work is counted in whole numbers, so that every runtime makes the same cuts.
 */
export function chunkRays(geometry: ScanGeometry, view: number): number[] {
  const { size, pixel, detectors, center, detectorPixel, sourceOrigin = 1, sourceDetector = 1 } = geometry;
  const gap = independentRayGap(geometry);
  const spacing = (detectorPixel / pixel) * (sourceOrigin / sourceDetector);
  // The image's shadow is a trapezoid, and a ray has a small cost of its own.
  const [cos, sin] = cosAndSin(geometry.angles[view]).map(Math.abs);
  const [reach, ramp] = [(size / 2) * (cos + sin), size * Math.min(cos, sin) + 1];
  const [longest, overhead] = [32, 2];
  const before = new Float64Array(detectors + 1);
  for (let ray = 0; ray < detectors; ray++) {
    const share = Math.min(1, Math.max(0, (reach - Math.abs(ray - center) * spacing) / ramp));
    before[ray + 1] = before[ray] + Math.round(longest * share) + overhead;
  }
  const total = before[detectors];
  let chunks = 1;
  while (chunks < MOST_CHUNKS && 2 * chunks * gap * (longest + overhead) <= total) chunks *= 2;
  const cuts = [0];
  for (let ray = gap; ray < detectors; ray++) {
    if (ray >= cuts[cuts.length - 1] + gap && before[ray] * chunks >= total * cuts.length) cuts.push(ray);
  }
  return [...cuts, detectors];
}

// Sets a scan up for the ray kernels: the angles' table, the image's layout and the rays' norms.

import type { ScanGeometry } from "../problem/matrix-types.js";
import { countEntries } from "../problem/row-reader.js";
import type { Engine } from "./engine.js";
import { Rows, SourceKind } from "./rows.js";

/** As in assembly/rows/ray-tiles.ts and ray-entries.ts. */
const TILE_BORDER = 3;
const PIXEL_BORDER = 6;

/**
 * Exact at multiples of 90°, so that such rays run exactly along the pixels. By Taylor's series, because runtimes
 * round Math.cos differently, and steps on total variation magnify that.
 */
export function cosAndSin(degrees: number): [number, number] {
  const quarters = Math.round((degrees % 360) / 90);
  const x = (((degrees % 360) - 90 * quarters) * Math.PI) / 180;
  let [cos, sin] = [1, 1];
  for (let n = 20; n > 0; n -= 2) {
    cos = 1 - ((x * x) / (n * (n - 1))) * cos;
    sin = 1 - ((x * x) / (n * (n + 1))) * sin;
  }
  const cycle = [cos, x * sin, -cos, 0 - x * sin];
  return [cycle[-quarters & 3], cycle[(1 - quarters) & 3]];
}

/** The least pitch from `items` on that is an odd number of cache lines, so a column visits every cache set. */
export function oddPitch(items: number, itemBytes: number): number {
  return ((Math.ceil((items * itemBytes) / 64) | 1) * 64) / itemBytes;
}

export function prepareRays(engine: Engine, geometry: ScanGeometry, lanes: number): Rows {
  const { size, angles, shape } = geometry;
  const inTiles = engine.bytes === 4 && lanes === 1;
  const side = inTiles ? Math.ceil(size / 2) + 2 * TILE_BORDER : size + 2 * PIXEL_BORDER;
  const pitch = oddPitch(side, inTiles ? 16 : lanes * engine.bytes);
  const places = engine.newU32(size * size);
  const fillPlaces = (): void => {
    for (let row = 0; row < size; row++) {
      for (let column = 0; column < size; column++) {
        places[row * size + column] = inTiles
          ? 4 * (((row >> 1) + TILE_BORDER) * pitch + (column >> 1) + TILE_BORDER) +
            2 * (row & 1) +
            (column & 1)
          : (row + PIXEL_BORDER) * pitch + column + PIXEL_BORDER;
      }
    }
  };
  const table = engine.newF64(2 * angles.length);
  for (const [view, angle] of angles.entries()) table.set(cosAndSin(angle), 2 * view);
  engine.reserveScratch((Math.ceil(size / 4) + 2) * (8 * engine.bytes + 56));

  const rows = new Rows(engine, {
    kind: inTiles ? SourceKind.rayTiles : SourceKind.rayEntries,
    first: 0,
    count: shape[0],
    columns: shape[1],
    cost: countEntries(geometry),
    lanes,
    table: table.byteOffset,
    squaredNorms: engine.newF64(shape[0]),
    places,
    fillPlaces,
    placeCount: (side + 1) * pitch * (inTiles ? 4 : 1),
    geometry,
    pitch,
  });
  engine.split("measureRays", 0, rows.count, 16, rows.cost, rows.source, rows.canvas(0).address);
  return rows;
}

/**
 * How many neighbouring rays of a view must lie between two rays for those to touch no common memory,
 * whichever layout they are traced in.
 */
function independentRayGap(geometry: ScanGeometry): number {
  const { size, pixel, detectors, center, detectorPixel, sourceOrigin, sourceDetector } = geometry;
  let spacing = detectorPixel / pixel;
  if (sourceOrigin !== undefined && sourceDetector !== undefined) {
    // A fan is tightest at its edge, in the corner nearest the source.
    const nearest = Math.max(0, sourceOrigin - (size + 2 * PIXEL_BORDER) * pixel * Math.SQRT1_2);
    const edge =
      (Math.max(Math.abs(center), Math.abs(detectors - 1 - center)) * detectorPixel) / sourceDetector;
    spacing *= nearest / sourceDetector / (1 + edge * edge);
  }
  return Math.min(detectors, Math.max(16, Math.ceil(8 / spacing)));
}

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

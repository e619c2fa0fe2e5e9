// A zinger is a sample that a stray photon or a cosmic ray has struck. It is far too bright, so in line integrals it
// is a pit, one or two columns wide, in a single view.

import type { Engine } from "../../runtime/engine.js";

/** A pit shallower than this share of the object's depth does little harm, and may be a small void. */
const SHALLOWEST = 0.1;
/** This share is asked for where the neighbouring views tell little. */
const DEEP = 0.4;
/** In fewer views than these, even a large void is not seen again in the next one. */
const FEW_VIEWS = 24;
/** A pit is so many times as deep as all but a fifth of the bends around it: nine standard deviations of noise. */
const ABOVE_BENDS = 7;
/** The surroundings, in views and columns. */
const [VIEWS, COLUMNS] = [2, 5];

/** Whether the samples around `at` are smooth beside a pit of this depth. */
function standsAlone(sinogram: Float64Array, width: number, at: number, pit: number): boolean {
  const [view, column, views] = [Math.floor(at / width), at % width, sinogram.length / width];
  let [rough, count] = [0, 0];
  for (let v = Math.max(0, view - VIEWS); v <= Math.min(views - 1, view + VIEWS); v++) {
    for (let j = Math.max(1, column - COLUMNS); j <= Math.min(width - 2, column + COLUMNS); j++) {
      if (v === view && Math.abs(j - column) <= 2) continue;
      const near = v * width + j;
      const bend = (sinogram[near - 1] + sinogram[near + 1]) / 2 - sinogram[near];
      if (!(ABOVE_BENDS * Math.abs(bend) < pit)) rough++;
      count++;
    }
  }
  return rough < count / 5;
}

/** How far the sample lies below the lower of those `gap` before and after it. At an edge, one of them will do. */
function depthBelow(values: Float64Array, at: number, gap: number, from: number, to: number): number {
  const before = at - gap >= from ? values[at - gap] : Infinity;
  const after = at + gap < to ? values[at + gap] : Infinity;
  return Math.min(before, after) - values[at];
}

/** The places of the zingers in a sinogram of line integrals in the engine's memory, whose rows are neighbouring views. */
export function findZingers(engine: Engine, sinogram: Float64Array, width: number, depth: number): number[] {
  const places: number[] = [];
  const shallowest = (sinogram.length < FEW_VIEWS * width ? DEEP : SHALLOWEST) * depth;
  if (!(shallowest > 0)) return places;
  // The kernel passes over the many samples that are no pits. It does not know where a view ends.
  const last = sinogram.length - 2;
  const pitFrom = (from: number): number => engine.call("nextPit", from, last, sinogram, shallowest)[0];
  function test(at: number, first: number, least = shallowest): void {
    const end = first + width;
    const pit = depthBelow(sinogram, at, 2, first, end);
    if (!(pit > least) || depthBelow(sinogram, at, width, 0, sinogram.length) < pit / 2) return;
    // The gap between two bodies has walls that go on rising. A zinger is a hole in level ground.
    const isGap = depthBelow(sinogram, at, 4, first, end) > 1.25 * pit;
    if (!isGap && standsAlone(sinogram, width, at, pit)) places.push(at);
  }
  for (let first = 0, next = pitFrom(2); first < sinogram.length; first += width) {
    const end = first + width;
    // In the sinogram's corners, only its depth tells a pit from an edge that comes into sight.
    const least = first > 0 && end < sinogram.length ? shallowest : DEEP * depth;
    for (const at of [first, first + 1, end - 2, end - 1]) test(at, first, least);
    for (; next < end - 2; next = pitFrom(next + 1)) if (next >= first + 2) test(next, first);
  }
  return places;
}

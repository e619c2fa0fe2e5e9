// The line of one ray, for Joseph's projector. The ray takes one step along its major axis for each pixel
// (down the rows if it is steep, else along the columns), and at step k lies at
//
//   p(k) = start + slope·k,  |slope| ≤ 1
//
// on the other axis. There pixel j weighs length · max(0, 1 − |p(k) − j|).

import { Rays } from "./rays";

export class Ray {
  static isSteep: bool = false;
  static start: f64 = 0;
  static slope: f64 = 0;
  /** Length of one step. */
  static length: f64 = 0;
  /** The steps that can touch the image: first ≤ k < end. */
  static first: i32 = 0;
  static end: i32 = 0;
}

export function aimRay(source: Rays, row: u32): void {
  const view = row / source.detectors;
  const cos = load<f64>(source.table + (view << 4));
  const sin = load<f64>(source.table + (view << 4), 8);
  const t = (<f64>(row - view * source.detectors) - source.center) * source.detectorPixel;

  // The line is x·nx + y·ny = offset. A fan ray runs from R·(sin, −cos) through detector position t.
  let nx = cos;
  let ny = sin;
  let offset = t;
  if (source.isFan) {
    const tangent = t / source.sourceDetector;
    nx = cos + tangent * sin;
    ny = sin - tangent * cos;
    offset = tangent * source.sourceOrigin;
  }

  // x = column − middle, and y = middle − row.
  const size = <f64>source.size;
  const middle = 0.5 * (size - 1);
  const isSteep = abs(nx) >= abs(ny);
  const slope = isSteep ? ny / nx : nx / ny;
  const start = middle + (isSteep ? offset / nx : -offset / ny) - slope * middle;
  Ray.isSteep = isSteep;
  Ray.start = start;
  Ray.slope = slope;
  Ray.length = source.pixel * sqrt(1 + slope * slope);

  // Keep −1 < p(k) < size.
  let first: f64 = 0;
  let end: f64 = start > -1 && start < size ? size : 0;
  if (slope !== 0) {
    const low = (-1 - start) / slope;
    const high = (size - start) / slope;
    first = min(size, max(0, floor(min(low, high)) + 1));
    end = min(size, max(0, ceil(max(low, high))));
  }
  Ray.first = <i32>first;
  Ray.end = <i32>max(first, end);
}

/** How far `start` moves from one ray of a parallel view to the next, once one of them has been aimed. */
export function raySpacing(source: Rays, view: u32): f64 {
  const angle = source.table + (view << 4);
  return source.detectorPixel / (Ray.isSteep ? load<f64>(angle) : -load<f64>(angle, 8));
}

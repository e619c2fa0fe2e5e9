// back-projection.ts without a gather, for parallel views whose samples are at least a pixel apart along a line:
//
//   image[line, pixel] += q(origin + along·pixel + across·line),  |across| ≤ |along| ≤ 1
//
// Each line is then the same function g(z) = q(origin + along·z), shifted by line·across/along = n + φ. Between whole
// numbers j and j + 1, g bends at most once:
//
//   g(j + φ) = value[j] + φ·slope[j] + max(0, φ − knot[j])·bend[j]
//
// So a tile of the image makes these four tables once a view, and each of its lines reads them in order. The scratch
// holds the tables and the tile.

import { BYTES, V } from "../../simd";
import { Thread } from "../../thread";

/** Lines of a tile, and pixels of each. */
const LINES: usize = 64;
const PIXELS: usize = 512;
/** Bytes of a table, and of a tile's line. */
const TABLE: usize = (PIXELS + LINES + 16) * BYTES;
const PITCH: usize = (PIXELS + 16) * BYTES;

class Samples {
  /** q is level beyond its samples. */
  @inline static at(samples: usize, last: i32, index: i32): real {
    return load<real>(samples + <usize>max(0, min(last, index)) * BYTES);
  }
}

function tabulate(samples: usize, last: i32, origin: f64, along: f64, count: usize): void {
  const direction = along < 0 ? -1 : 1;
  const step = <real>abs(along);
  const inverse = <real>1 / step;
  // In 32.32 fixed point, and mirrored so that it rises.
  let place = <i64>(origin * <f64>direction * 4294967296);
  const advance = <i64>nearest(abs(along) * 4294967296);
  for (let at = Thread.scratch, end = at + count * BYTES; at < end; at += BYTES, place += advance) {
    const index = <i32>(place >> 32) * direction;
    const fraction = <real>(place & 0xffffffff) * <real>(1 / 4294967296.0);
    const near = Samples.at(samples, last, index);
    const far = Samples.at(samples, last, index + direction);
    const rise = far - near;
    store<real>(at, near + fraction * rise);
    store<real>(at, step * rise, TABLE);
    store<real>(at, inverse - fraction * inverse, 2 * TABLE);
    store<real>(at, step * (Samples.at(samples, last, index + 2 * direction) - far - rise), 3 * TABLE);
  }
}

class Tables {
  @inline static add(at: usize, entry: usize, phi: v128): void {
    const straight = V.addProduct(v128.load(entry), phi, v128.load(entry, TABLE));
    const knot = v128.load(entry, 2 * TABLE);
    const bent = V.addProduct(straight, V.sub(v128.pmax<real>(knot, phi), knot), v128.load(entry, 3 * TABLE));
    v128.store(at, V.add(v128.load(at), bent));
  }
}

/**
 * Adds `count` views to lines from … to, whose pixels lie at line·lineStride + pixel·pixelStride. For each view,
 * `table` holds its number in `views`, then origin, along and across.
 * @kernel
 */
export function backProjectParallel(
  from: usize,
  to: usize,
  _out: usize,
  image: Reals,
  size: usize,
  lineStride: usize,
  pixelStride: usize,
  views: Reals,
  width: usize,
  table: Doubles,
  count: usize,
): void {
  const tile = Thread.scratch + 4 * TABLE;
  for (let top = from; top < to; top += LINES) {
    for (let left: usize = 0; left < size; left += PIXELS) {
      const lines = min(LINES, to - top);
      const pixels = min(PIXELS, size - left);
      memory.fill(tile, 0, lines * PITCH);
      for (let view = table; view < table + (count << 5); view += 32) {
        const along = load<f64>(view, 16);
        const across = load<f64>(view, 24);
        const shear = across / along;
        const least = floor(min(0, shear * <f64>(lines - 1)));
        const origin = load<f64>(view, 8) + along * (<f64>left + least) + across * <f64>top;
        const samples = views + <usize>load<f64>(view) * width * BYTES;
        tabulate(samples, <i32>width - 1, origin, along, pixels + <usize>(abs(shear) * <f64>lines) + 2);
        for (let line: usize = 0; line < lines; line++) {
          const shift = shear * <f64>line - least;
          const phi = V.splat(shift - floor(shift));
          let entry = Thread.scratch + <usize>shift * BYTES;
          let at = tile + line * PITCH;
          const end = at + pixels * BYTES;
          do {
            Tables.add(at, entry, phi);
            Tables.add(at + 16, entry + 16, phi);
            at += 32;
            entry += 32;
          } while (at < end);
        }
      }
      for (let line: usize = 0; line < lines; line++) {
        for (let pixel: usize = 0; pixel < pixels; pixel++) {
          const at = image + ((top + line) * lineStride + (left + pixel) * pixelStride) * BYTES;
          store<real>(at, load<real>(at) + load<real>(tile + line * PITCH + pixel * BYTES));
        }
      }
    }
  }
}

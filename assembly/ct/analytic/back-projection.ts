// The back-projection of filtered back-projection, pixel by pixel, in f32 whatever the build's precision:
//
//   image[r, c] = Σ_view w² q_view(origin + w · scale · (x cos θ + y sin θ)),  x = c − m,  y = m − r,  m = (size − 1)/2
//
// where w = 1 / (1 + nearness · (y cos θ − x sin θ)). `nearness` is one over the source's distance in pixels, and
// 0 for a parallel beam. q is linear between its `width` samples, and level beyond them.
//
// `views` holds the samples view after view, with one more number at the very end. `table` holds cos θ and sin θ.
// The image's rows are padded to a multiple of 4.
//
// A row first notes in the scratch where each pixel falls, and then reads the samples, so that no load waits for a
// division. Four pixels take 48 bytes: the addresses of their samples, their fractions and their w².

import { Thread } from "../../thread";

const MAGIC_BITS: i32 = 0x4b000000;

function addSamples(row: usize, bytes: usize): void {
  let at = row;
  let note = Thread.scratch;
  do {
    const front = v128.load64_lane(load<usize>(note, 4), v128.load64_zero(load<usize>(note)), 1);
    const back = v128.load64_lane(load<usize>(note, 12), v128.load64_zero(load<usize>(note, 8)), 1);
    const left = v128.shuffle<f32>(front, back, 0, 2, 4, 6);
    const right = v128.shuffle<f32>(front, back, 1, 3, 5, 7);
    const value = f32x4.add(left, f32x4.mul(v128.load(note, 16), f32x4.sub(right, left)));
    v128.store(at, f32x4.add(v128.load(at), f32x4.mul(v128.load(note, 32), value)));
    at += 16;
    note += 48;
  } while (at < row + bytes);
}

/** Adds views to the image's rows from … to. @kernel */
export function backProjectFiltered(
  from: usize,
  to: usize,
  _out: usize,
  image: Reals,
  size: usize,
  views: Reals,
  table: Reals,
  count: usize,
  width: usize,
  origin: f32,
  scale: f32,
  nearness: f32,
): void {
  const bytes = ((size + 3) & ~3) << 2;
  const middle = <f32>(size - 1) / 2;
  const one = f32x4.splat(1);
  const four = f32x4.splat(4);
  const axis = f32x4.splat(origin);
  const first = f32x4.splat(0.5);
  const last = f32x4.splat(<f32>(width - 1));
  // Adding 2²³ leaves a whole number in the low bits of the sum. The others are MAGIC_BITS.
  const magic = f32x4.splat(8388608);
  const end = Thread.scratch + 3 * bytes;
  for (let view: usize = 0; view < count; view++) {
    const cos = load<f32>(table + (view << 3));
    const sin = load<f32>(table + (view << 3), 4);
    const samples = i32x4.splat(<i32>(views + ((view * width) << 2)) - (MAGIC_BITS << 2));
    const nearing = f32x4.splat(nearness * sin);
    const moving = f32x4.splat(scale * cos);
    for (let row = from; row < to; row++) {
      const y = middle - <f32>row;
      const across = f32x4.splat(scale * y * sin);
      const along = f32x4.splat(1 + nearness * y * cos);
      let x = f32x4.sub(f32x4(-4, -3, -2, -1), f32x4.splat(middle));
      let note = Thread.scratch;
      do {
        x = f32x4.add(x, four);
        const w = f32x4.div(one, f32x4.sub(along, f32x4.mul(x, nearing)));
        const t = f32x4.mul(w, f32x4.add(across, f32x4.mul(x, moving)));
        // The bounds come first, so that a NaN in the padding gives way to them.
        const place = f32x4.pmin(last, f32x4.pmax(first, f32x4.add(t, axis)));
        const whole = f32x4.floor(place);
        v128.store(note, i32x4.add(i32x4.shl(f32x4.add(whole, magic), 2), samples));
        v128.store(note, f32x4.sub(place, whole), 16);
        v128.store(note, f32x4.mul(w, w), 32);
        note += 48;
      } while (note < end);
      addSamples(image + row * bytes, bytes);
    }
  }
}

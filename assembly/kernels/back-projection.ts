// The back-projection of filtered back-projection, pixel by pixel, in f32 whatever the build's precision:
//
//   image[r, c] = Σ_view w² q_view(origin + w · scale · (x cos θ + y sin θ)),  x = c − m,  y = m − r,  m = (size − 1)/2
//
// where w = 1 / (1 + nearness · (y cos θ − x sin θ)). `nearness` is one over the source's distance in pixels, and
// 0 for a parallel beam. q is linear between its `width` samples, and level beyond them.
//
// `views` holds the samples view after view, with one more number at the very end. `table` holds cos θ and sin θ.
// The image's rows are padded to a multiple of 4.

/** Adds views to the image's rows from … to. */
export function backProjectFiltered(
  from: usize,
  to: usize,
  _out: usize,
  image: usize,
  size: usize,
  views: usize,
  table: usize,
  count: usize,
  width: usize,
  origin: f32,
  scale: f32,
  nearness: f32,
): void {
  const bytes = ((size + 3) & ~3) << 2;
  const middle = <f32>(size - 1) / 2;
  const one = f32x4.splat(1);
  const last = f32x4.splat(<f32>(width - 1));
  // Adding 2²³ − ½ leaves the integer part of a place in the low bits of the sum.
  const magic = f32x4.splat(8388608);
  const half = f32x4.splat(0.5);
  for (let view: usize = 0; view < count; view++) {
    const cos = load<f32>(table + (view << 3));
    const sin = load<f32>(table + (view << 3), 4);
    const samples = views + ((view * width) << 2);
    for (let row = from; row < to; row++) {
      const y = middle - <f32>row;
      const across = f32x4.splat(scale * y * sin);
      const along = f32x4.splat(1 + nearness * y * cos);
      let x = f32x4.sub(f32x4(0, 1, 2, 3), f32x4.splat(middle));
      for (let at = image + row * bytes, end = at + bytes; at < end; at += 16) {
        const w = f32x4.div(one, f32x4.sub(along, f32x4.mul(x, f32x4.splat(nearness * sin))));
        const t = f32x4.mul(w, f32x4.add(across, f32x4.mul(x, f32x4.splat(scale * cos))));
        // The bounds come first, so that a NaN in the padding gives way to them.
        const place = f32x4.pmin(last, f32x4.pmax(half, f32x4.add(t, f32x4.splat(origin))));
        const rounded = f32x4.add(f32x4.sub(place, half), magic);
        const offsets = i32x4.shl(rounded, 9);
        const addresses = i32x4.add(i32x4.shr_u(offsets, 7), i32x4.splat(<i32>samples));
        const front = v128.load64_lane(
          i32x4.extract_lane(addresses, 1),
          v128.load64_zero(i32x4.extract_lane(addresses, 0)),
          1,
        );
        const back = v128.load64_lane(
          i32x4.extract_lane(addresses, 3),
          v128.load64_zero(i32x4.extract_lane(addresses, 2)),
          1,
        );
        const left = v128.shuffle<f32>(front, back, 0, 2, 4, 6);
        const right = v128.shuffle<f32>(front, back, 1, 3, 5, 7);
        const fraction = f32x4.sub(place, f32x4.sub(rounded, magic));
        const value = f32x4.add(left, f32x4.mul(fraction, f32x4.sub(right, left)));
        v128.store(at, f32x4.add(v128.load(at), f32x4.mul(f32x4.mul(w, w), value)));
        x = f32x4.add(x, f32x4.splat(4));
      }
    }
  }
}

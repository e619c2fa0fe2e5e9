// A view through a slab (grid.ts), for a detector whose columns are parallel to z. The weight of a voxel on a pixel is
//
//   (the share of its width in the pixel's column) · (the share of its height in the pixel's row) / W²
//
// where W is its depth, and its width is that of its middle plane across the rays. These are distance-driven
// footprints (De Man and Basu, 2004), and they sum evenly over both voxels and pixels. pixels.ts applies the
// remaining factor, which depends on the pixel alone. This file works them out for one tile of lines, for tiles.ts.

import { V, WIDTH } from "../../simd";
import { Thread } from "../../thread";
import { Detector } from "./detector";
import { Grid } from "./grid";
import { TAP_BYTES } from "./resample";

const SIZE: i32 = sizeof<real>();
/** Bytes of one table of footprints: tiles have at most 12² lines. */
const TABLE: usize = 160 * sizeof<real>();
/** Where the tables end in the scratch. */
export const FOOTPRINTS_END: usize = TAP_BYTES + 5 * TABLE;

/** Voxel (i, j, k) is seen at column U / W and row V / W. Pixel (c, r) spans c … c + 1, and r − ½ … r + ½. */
@unmanaged
export class Projection {
  u0!: f64;
  ui!: f64;
  uj!: f64;
  v0!: f64;
  vi!: f64;
  vj!: f64;
  /** Positive. */
  vk!: f64;
  w0!: f64;
  wi!: f64;
  wj!: f64;
  /** What is to be back-projected, laid out as in `Detector`. Its margins are zeros. */
  corrections!: Reals;
  /** The address of a further view to back-project while a tile is in cache, if any. */
  further!: Maybe<Projection>;
}

/** The tile at hand, as the current view sees it. Ranges leave out their ends. */
export class Tile {
  static left: i32 = 0;
  static right: i32 = 0;
  static top: i32 = 0;
  static bottom: i32 = 0;
  static firstColumn: i32 = 0;
  static endColumn: i32 = 0;
  static firstSlice: i32 = 0;
  static endSlice: i32 = 0;
  /** Slice k is seen at row `start` + k·`rise`. */
  static start: f64 = 0;
  static rise: f64 = 0;
}

/**
 * The footprints of the tile's lines across the detector, in the order of the lines. Each field has a table of its own
 * in the scratch. Columns count from the tile's first.
 */
export class Footprint {
  @inline private static field(table: usize, line: i32): real {
    return load<real>(Thread.scratch + TAP_BYTES + table * TABLE + line * SIZE);
  }
  /** The first column that it covers. */
  @inline static column(line: i32): i32 {
    return load<i32>(Thread.scratch + TAP_BYTES + line * SIZE);
  }
  /** Its weights on that column and the next. Both are 0 where it misses the detector. */
  @inline static first(line: i32): real {
    return Footprint.field(1, line);
  }
  @inline static second(line: i32): real {
    return Footprint.field(2, line);
  }
  /** How far it reaches past those two. */
  @inline static rest(line: i32): real {
    return Footprint.field(3, line);
  }
  /** Its weight on a further column, which it reaches so far into. */
  @inline static weight(line: i32, reach: real): real {
    return max<real>(0, min<real>(reach, 1)) * Footprint.field(4, line);
  }
}

function measureFootprints(view: Projection): void {
  // Relative to the tile's corner and first column, the build's precision is enough.
  const origin = <f64>Tile.firstColumn;
  const depth = view.w0 + view.wi * <f64>Tile.left + view.wj * <f64>Tile.top;
  let u0 = V.splat(view.u0 + view.ui * <f64>Tile.left + view.uj * <f64>Tile.top - origin * depth);
  let w0 = V.splat(depth);
  const ui = V.splat(view.ui - origin * view.wi);
  const uj = V.splat(view.uj - origin * view.wj);
  const wi = V.splat(view.wi);
  const wj = V.splat(view.wj);
  const one = V.splat(1);
  const columns = V.splat(<f64>(Tile.endColumn - Tile.firstColumn));
  const width = Tile.right - Tile.left;
  for (let j = 0; j < Tile.bottom - Tile.top; j++) {
    let i = V.lanes();
    for (let line = j * width; line < (j + 1) * width; line += <i32>WIDTH) {
      const inverse = V.div(one, V.addProduct(w0, wi, i));
      const u = V.mul(V.addProduct(u0, ui, i), inverse);
      const spread = v128.pmax<real>(
        v128.abs<real>(V.sub(ui, V.mul(u, wi))),
        v128.abs<real>(V.sub(uj, V.mul(u, wj))),
      );
      const half = V.mul(V.mul(V.splat(0.5), spread), inverse);
      const low = V.clamp(V.sub(u, half), V.zero(), columns);
      const high = V.clamp(V.add(u, half), V.zero(), columns);
      const density = V.div(inverse, spread);
      const column = v128.pmin<real>(v128.floor<real>(low), V.sub(columns, one));
      const edge = V.add(column, one);
      const past = V.sub(high, edge);
      const at = Thread.scratch + TAP_BYTES + line * SIZE;
      v128.store(at, V.whole(column));
      v128.store(at + TABLE, V.mul(V.sub(v128.pmin<real>(high, edge), low), density));
      v128.store(at + 2 * TABLE, V.mul(V.clamp(past, V.zero(), one), density));
      v128.store(at + 3 * TABLE, V.sub(past, one));
      v128.store(at + 4 * TABLE, density);
      i = V.add(i, V.splat(<f64>WIDTH));
    }
    u0 = V.add(u0, uj);
    w0 = V.add(w0, wj);
  }
}

export function within(value: f64, most: i32): i32 {
  return <i32>min(max(value, 0), <f64>most);
}

/** Works out how the view sees the tile. Returns whether it sees any of it. */
export function aim(view: Projection, grid: Grid, detector: Detector): bool {
  let low = Infinity;
  let high = -Infinity;
  for (let corner = 0; corner < 4; corner++) {
    const i = <f64>(corner & 1 ? Tile.left : Tile.right) - 0.5;
    const j = <f64>(corner & 2 ? Tile.top : Tile.bottom) - 0.5;
    const u = (view.u0 + view.ui * i + view.uj * j) / (view.w0 + view.wi * i + view.wj * j);
    low = min(low, u);
    high = max(high, u);
  }
  Tile.firstColumn = within(floor(low), detector.columns);
  Tile.endColumn = min(within(ceil(high), detector.columns), Tile.firstColumn + detector.widest);

  const i = 0.5 * <f64>(Tile.left + Tile.right - 1);
  const j = 0.5 * <f64>(Tile.top + Tile.bottom - 1);
  const depth = view.w0 + view.wi * i + view.wj * j;
  Tile.start = (view.v0 + view.vi * i + view.vj * j) / depth;
  Tile.rise = view.vk / depth;
  Tile.firstSlice = within(floor((-0.5 - Tile.start) / Tile.rise + 0.5), grid.slices);
  Tile.endSlice = within(ceil((<f64>detector.rows - 0.5 - Tile.start) / Tile.rise + 0.5), grid.slices);
  if (Tile.firstColumn >= Tile.endColumn || Tile.firstSlice >= Tile.endSlice) return false;
  measureFootprints(view);
  return true;
}

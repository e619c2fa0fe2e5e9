// A view through a slab (grid.ts), for a detector whose columns are parallel to z. The weight of a voxel on a pixel is
//
//   (the share of its width in the pixel's column) · (the share of its height in the pixel's row) / W²
//
// where W is its depth, and its width is that of its middle plane across the rays. These are distance-driven
// footprints (De Man and Basu, 2004), and they sum evenly over both voxels and pixels. pixels.ts applies the
// remaining factor, which depends on the pixel alone.
//
// The lines of voxels go in square tiles, and a tile's lines share the magnification of its middle along z. So a
// projection first blends whole lines into one line for each detector column, and then resamples only those few.
// A back-projection is the transpose, and nothing scatters. A tile is back-projected and projected while in cache.
//
// The scratch holds the footprints, those blended lines, and then a list of (line, weight) for each column.

import { BYTES, V, WIDTH } from "../../simd";
import { Thread } from "../../thread";
import { Grid, transposeBlock } from "./grid";

const SIZE: i32 = sizeof<real>();
/** Numbers in a cache line. A line of voxels has room for a multiple of them. */
const BLOCK: i32 = 64 / sizeof<real>();
/** Bytes of one entry of a list: the weight, then the line's address. */
const ENTRY: i32 = 2 * sizeof<real>();

/** Bytes of one table of footprints: tiles have at most 12² lines. */
const TABLE: usize = 160 * sizeof<real>();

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

/** Views in these buffers are [column, row], with `margin` bytes before and after each column. */
@unmanaged
export class Detector {
  columns!: i32;
  rows!: i32;
  /** Bytes from one column to the next. */
  pitch!: i32;
  margin!: i32;
  /** Each piece of the slab adds its projection to a view of its own, here. They are zeros between views. */
  sums!: Reals;
  pieces!: i32;
  /** For each piece, the first column that its projection reached, and the end of those columns. */
  reached!: Words;
  /** Lines along a side of a tile, and the most columns that a tile covers. */
  tile!: i32;
  widest!: i32;
  /** Bytes from one blended line to the next, margins included. */
  blendPitch!: i32;

  @inline sum(piece: i32, column: i32): usize {
    return this.sums + <usize>(piece * this.columns + column) * <usize>this.pitch + this.margin;
  }
  /** For a column that counts from the tile's first. */
  @inline blend(column: i32): usize {
    return Thread.scratch + 5 * TABLE + column * this.blendPitch + this.margin;
  }
}

/** The tile at hand, as the current view sees it. Ranges leave out their ends. */
class Tile {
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
 * at the start of the scratch. Columns count from the tile's first.
 */
class Footprint {
  @inline private static field(table: usize, line: i32): real {
    return load<real>(Thread.scratch + table * TABLE + line * SIZE);
  }
  /** The first column that it covers. */
  @inline static column(line: i32): i32 {
    return <i32>Footprint.field(0, line);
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
      const at = Thread.scratch + line * SIZE;
      v128.store(at, column);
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

function within(value: f64, most: i32): i32 {
  return <i32>min(max(value, 0), <f64>most);
}

/** Works out how the view sees the tile. Returns whether it sees any of it. */
function aim(view: Projection, grid: Grid, detector: Detector): bool {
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

/**
 * For each of the tile's columns: output[n] += scale · Σ_t input[t] · (the overlap of t ± ½ with p ± ratio/2), where
 * p = start + ratio·n and from ≤ n < to. Neighbouring outputs read nearly neighbouring inputs, so a vector of outputs
 * takes a few unaligned loads, with weights that all columns share.
 */
function resample(
  output: usize,
  outputPitch: i32,
  from: i32,
  to: i32,
  input: usize,
  inputPitch: i32,
  start: f64,
  ratio: f64,
  scale: f64,
): void {
  const drift = <f64>(WIDTH - 1) * (ratio - 1);
  const reach = 0.5 * (ratio + 1);
  const taps = <i32>ceil(2 * reach + abs(drift));
  const lead = reach - min(0, drift);
  const lanes = V.mul(V.lanes(), V.splat((1 - ratio) * scale));
  const step = V.splat(scale);
  const peak = V.splat(reach * scale);
  const most = V.splat(min(1, ratio) * scale);
  const span = (Tile.endColumn - Tile.firstColumn) * outputPitch;
  for (let n = from; n < to; n += <i32>WIDTH) {
    const position = start + ratio * <f64>n;
    const first = floor(position - lead) + 1;
    let distance = V.add(V.splat((first - position) * scale), lanes);
    for (let tap = 0; tap < taps; tap += 3) {
      const w0 = V.clamp(V.sub(peak, v128.abs<real>(distance)), V.zero(), most);
      distance = V.add(distance, step);
      const w1 = V.clamp(V.sub(peak, v128.abs<real>(distance)), V.zero(), most);
      distance = V.add(distance, step);
      const w2 = V.clamp(V.sub(peak, v128.abs<real>(distance)), V.zero(), most);
      distance = V.add(distance, step);
      let source = input + (<i32>first + tap) * SIZE;
      let target = output + n * SIZE;
      const end = target + span;
      do {
        const near = V.addProduct(V.mul(w0, v128.load(source)), w1, v128.load(source, BYTES));
        v128.store(target, V.add(V.addProduct(v128.load(target), w2, v128.load(source, 2 * BYTES)), near));
        source += inputPitch;
        target += outputPitch;
      } while (target < end);
    }
  }
}

function clear(from: usize, to: usize): void {
  for (let at = from; at < to; at += 16) v128.store(at, V.zero());
}

/** blend ← Σ weight · line over a list that is not empty, from byte `from` of the lines to byte `to` or a little on. */
function blendLines(blend: usize, list: usize, listEnd: usize, from: usize, to: usize): void {
  for (let at = from; at < to; at += 128) {
    let s0 = V.zero();
    let s1 = s0;
    let s2 = s0;
    let s3 = s0;
    let s4 = s0;
    let s5 = s0;
    let s6 = s0;
    let s7 = s0;
    let entry = list;
    do {
      const weight = v128.load_splat<real>(entry);
      const line = load<usize>(entry, BYTES) + at;
      s0 = V.addProduct(s0, weight, v128.load(line));
      s1 = V.addProduct(s1, weight, v128.load(line, 16));
      s2 = V.addProduct(s2, weight, v128.load(line, 32));
      s3 = V.addProduct(s3, weight, v128.load(line, 48));
      s4 = V.addProduct(s4, weight, v128.load(line, 64));
      s5 = V.addProduct(s5, weight, v128.load(line, 80));
      s6 = V.addProduct(s6, weight, v128.load(line, 96));
      s7 = V.addProduct(s7, weight, v128.load(line, 112));
      entry += ENTRY;
    } while (entry < listEnd);
    const target = blend + at;
    v128.store(target, s0);
    v128.store(target, s1, 16);
    v128.store(target, s2, 32);
    v128.store(target, s3, 48);
    v128.store(target, s4, 64);
    v128.store(target, s5, 80);
    v128.store(target, s6, 96);
    v128.store(target, s7, 112);
  }
}

class List {
  /** A list starts with the address of its end. An entry of weight 0 is overwritten by the next, which saves a branch. */
  @inline static append(list: usize, weight: real, line: usize): void {
    const entry = load<usize>(list);
    store<real>(entry, weight);
    store<usize>(entry, line, BYTES);
    store<usize>(list, entry + <usize>(weight > 0) * ENTRY);
  }
}

function projectTile(grid: Grid, detector: Detector, x: usize, piece: i32): void {
  const columns = Tile.endColumn - Tile.firstColumn;
  const listBytes = (detector.tile * detector.tile + 2) * ENTRY;
  const lists = detector.blend(detector.widest);
  for (let list = lists; list <= lists + columns * listBytes; list += listBytes)
    store<usize>(list, list + ENTRY);
  const linePitch = grid.linePitch;
  for (let j = Tile.top, number = 0; j < Tile.bottom; j++) {
    for (
      let line = grid.line(x, Tile.left, j), end = grid.line(x, Tile.right, j);
      line < end;
      line += linePitch
    ) {
      const n = number++;
      let list = lists + Footprint.column(n) * listBytes;
      List.append(list, Footprint.first(n), line);
      list += listBytes;
      List.append(list, Footprint.second(n), line);
      for (let rest = Footprint.rest(n); rest > 0; rest -= 1) {
        list += listBytes;
        List.append(list, Footprint.weight(n, rest), line);
      }
    }
  }
  const from = (Tile.firstSlice & -BLOCK) * SIZE;
  const to = Tile.endSlice * SIZE;
  const beyond = (<i32>(8 / Tile.rise) + 8) * SIZE;
  for (let c = 0; c < columns; c++) {
    const list = lists + c * listBytes;
    const blend = detector.blend(c);
    clear(blend + from - beyond, blend + from);
    if (load<usize>(list) > list + ENTRY) blendLines(blend, list + ENTRY, load<usize>(list), from, to);
    else clear(blend + from, blend + to);
    clear(blend + to, blend + to + beyond);
  }
  const firstRow = within(floor(Tile.start + (<f64>Tile.firstSlice - 0.5) * Tile.rise + 0.5), detector.rows);
  const endRow = within(ceil(Tile.start + (<f64>Tile.endSlice - 0.5) * Tile.rise + 0.5), detector.rows);
  const sum = detector.sum(piece, Tile.firstColumn);
  const ratio = 1 / Tile.rise;
  resample(
    sum,
    detector.pitch,
    firstRow & -(<i32>WIDTH),
    endRow,
    detector.blend(0),
    detector.blendPitch,
    -Tile.start * ratio,
    ratio,
    1,
  );
}

/** line ← max(line + wa·a + wb·b, min), for so many bytes. */
function spreadPair(line: usize, bytes: usize, a: usize, b: usize, wa: v128, wb: v128, min: v128): void {
  const end = line + bytes;
  do {
    v128.store(
      line,
      v128.pmax<real>(V.add(v128.load(line), V.addProduct(V.mul(wa, v128.load(a)), wb, v128.load(b))), min),
    );
    v128.store(
      line,
      v128.pmax<real>(
        V.add(v128.load(line, 16), V.addProduct(V.mul(wa, v128.load(a, 16)), wb, v128.load(b, 16))),
        min,
      ),
      16,
    );
    v128.store(
      line,
      v128.pmax<real>(
        V.add(v128.load(line, 32), V.addProduct(V.mul(wa, v128.load(a, 32)), wb, v128.load(b, 32))),
        min,
      ),
      32,
    );
    v128.store(
      line,
      v128.pmax<real>(
        V.add(v128.load(line, 48), V.addProduct(V.mul(wa, v128.load(a, 48)), wb, v128.load(b, 48))),
        min,
      ),
      48,
    );
    line += 64;
    a += 64;
    b += 64;
  } while (line < end);
}

/** Bounds on the voxels: `min` and `max` for all, or else packed ones for each. */
@unmanaged
export class VoxelBounds {
  lower!: Maybe<Reals>;
  upper!: Maybe<Reals>;
  min!: f64;
  max!: f64;
}

/** Brings what is seen of the tile into the cache, all its rows at once. WASM has no prefetch, so it reads. */
function fetchTile(grid: Grid, x: usize): void {
  const rowPitch = grid.rowPitch;
  const span = (Tile.bottom - Tile.top) * rowPitch;
  let seen = 0;
  for (let i = Tile.left; i < Tile.right; i++) {
    const line = grid.line(x, i, Tile.top);
    for (
      let top = line + (Tile.firstSlice & -BLOCK) * SIZE, end = line + Tile.endSlice * SIZE;
      top < end;
      top += 64
    )
      for (let at = top; at < top + span; at += rowPitch) seen |= load<i32>(at);
  }
  store<i32>(Thread.scratch - 4, seen);
}

function backProjectTile(
  view: Projection,
  grid: Grid,
  detector: Detector,
  x: usize,
  bounds: VoxelBounds,
): void {
  const from = Tile.firstSlice & -BLOCK;
  const bytes = ((Tile.endSlice - from + BLOCK - 1) & -BLOCK) * SIZE;
  for (let c = 0; c < Tile.endColumn - Tile.firstColumn; c++)
    clear(detector.blend(c) + from * SIZE, detector.blend(c) + from * SIZE + bytes);
  const corrections = view.corrections + Tile.firstColumn * detector.pitch + detector.margin;
  resample(
    detector.blend(0),
    detector.blendPitch,
    from,
    Tile.endSlice,
    corrections,
    detector.pitch,
    Tile.start,
    Tile.rise,
    1 / Tile.rise,
  );

  const least = V.splat(bounds.min);
  const most = V.splat(bounds.max);
  const blends = detector.blend(0) + from * SIZE;
  const pitch = detector.blendPitch;
  const linePitch = grid.linePitch;
  const isBoxed = bounds.lower !== 0 || bounds.max < Infinity;
  for (let j = Tile.top, number = 0; j < Tile.bottom; j++) {
    const start = grid.line(x, Tile.left, j) + from * SIZE;
    for (
      let line = start, end = start + (Tile.right - Tile.left) * linePitch;
      line < end;
      line += linePitch
    ) {
      const n = number++;
      if (Footprint.first(n) <= 0) continue;
      let a = blends + Footprint.column(n) * pitch;
      let first = Footprint.first(n);
      let second = Footprint.second(n);
      for (let rest = Footprint.rest(n); ; rest -= 2) {
        const b = a + (-(<i32>(second > 0)) & pitch);
        spreadPair(
          line,
          bytes,
          a,
          b,
          v128.splat<real>(first),
          v128.splat<real>(second),
          rest > 0 ? V.splat(-Infinity) : least,
        );
        if (rest <= 0) break;
        a += 2 * pitch;
        first = Footprint.weight(n, rest);
        second = Footprint.weight(n, rest - 1);
      }
      if (!isBoxed) continue;
      if (bounds.lower) {
        for (let at = line - x; at < line - x + bytes; at += 16)
          v128.store(
            x + at,
            V.clamp(v128.load(x + at), v128.load(bounds.lower + at), v128.load(bounds.upper + at)),
          );
      } else {
        for (let at = line; at < line + bytes; at += 16) v128.store(at, v128.pmin<real>(v128.load(at), most));
      }
    }
  }
}

/**
 * Over the pieces from … to of a slab: x ← clip(x + the back-projection of the corrections along view `last`), and
 * then the piece's sum gains its projection along view `next`. Either view may be absent.
 * @kernel
 */
export function turnTiles(
  from: i32,
  to: i32,
  _out: usize,
  grid: Grid,
  detector: Detector,
  x: Reals,
  bounds: VoxelBounds,
  last: Maybe<Projection>,
  next: Maybe<Projection>,
): void {
  const side = detector.tile;
  const across = (grid.columns + side - 1) / side;
  const tiles = across * ((grid.rows + side - 1) / side);
  for (let piece = from; piece < to; piece++) {
    let first = detector.columns;
    let end = 0;
    for (
      let tile = (piece * tiles) / detector.pieces;
      tile < ((piece + 1) * tiles) / detector.pieces;
      tile++
    ) {
      Tile.left = (tile % across) * side;
      Tile.top = (tile / across) * side;
      Tile.right = min(Tile.left + side, grid.columns);
      Tile.bottom = min(Tile.top + side, grid.rows);
      let isFetched = false;
      for (let at = last; at; at = changetype<Projection>(at).further) {
        if (!aim(changetype<Projection>(at), grid, detector)) continue;
        if (!isFetched) fetchTile(grid, x);
        isFetched = true;
        backProjectTile(changetype<Projection>(at), grid, detector, x, bounds);
      }
      if (!next || !aim(changetype<Projection>(next), grid, detector)) continue;
      if (!isFetched) fetchTile(grid, x);
      projectTile(grid, detector, x, piece);
      first = min(first, Tile.firstColumn);
      end = max(end, Tile.endColumn);
    }
    store<i32>(detector.reached + 8 * piece, first);
    store<i32>(detector.reached + 8 * piece, end, 4);
  }
}

/**
 * For detector columns from … to and rows `firstRow` … `endRow`, between the buffers and y, which is [row, column]
 * and with `isFlipped` has its rows the other way round. With `isProjection`, y ← the pieces' sums, which are
 * cleared. Else the corrections ← y.
 * @kernel
 */
export function moveView(
  from: i32,
  to: i32,
  _out: usize,
  detector: Detector,
  corrections: Reals,
  y: Reals,
  firstRow: i32,
  endRow: i32,
  isFlipped: bool,
  isProjection: bool,
): void {
  const rowBytes = detector.columns * SIZE;
  const corner = y + (isFlipped ? detector.rows - 1 - firstRow : firstRow) * rowBytes + from * SIZE;
  const pitch = isFlipped ? -rowBytes : rowBytes;
  const first = firstRow * SIZE;
  if (!isProjection) {
    transposeBlock(
      corrections + from * detector.pitch + detector.margin + first,
      detector.pitch,
      corner,
      pitch,
      endRow - firstRow,
      to - from,
    );
    return;
  }
  const bytes = (endRow - firstRow) * SIZE;
  for (let c = from; c < to; c++) {
    const total = detector.sum(0, c) + first;
    for (let piece = 1; piece < detector.pieces; piece++) {
      const reached = detector.reached + 8 * piece;
      if (c < load<i32>(reached) || c >= load<i32>(reached, 4)) continue;
      const part = detector.sum(piece, c) + first;
      for (let at = 0; at < bytes; at += 16) {
        v128.store(total + at, V.add(v128.load(total + at), v128.load(part + at)));
        v128.store(part + at, V.zero());
      }
    }
  }
  transposeBlock(corner, pitch, detector.sum(0, from) + first, detector.pitch, to - from, endRow - firstRow);
  for (let c = from; c < to; c++) clear(detector.sum(0, c) + first, detector.sum(0, c) + first + bytes);
}

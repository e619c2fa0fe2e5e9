// Projects and back-projects a slab (grid.ts) with the weights of footprints.ts.
//
// The lines of voxels go in square tiles, and a tile's lines share the magnification of its middle along z. So a
// projection first blends whole lines into one line for each detector column, and then resamples only those few.
// A back-projection is the transpose, and nothing scatters. A tile is back-projected and projected while in cache.
//
// The scratch holds the taps of resample.ts, the footprints, those blended lines, and then for each column a list
// of (line, weight).

import { BYTES, V, WIDTH } from "../../simd";
import { Thread } from "../../thread";
import { clear, Detector } from "./detector";
import { aim, FOOTPRINTS_END, Footprint, Projection, Tile, within } from "./footprints";
import { Grid } from "./grid";
import { resample } from "./resample";

const SIZE: i32 = sizeof<real>();
/** Numbers in a cache line. A line of voxels has room for a multiple of them. */
const BLOCK: i32 = 64 / sizeof<real>();
/** Bytes of one entry of a list: the weight, then the line's address. */
const ENTRY: i32 = 2 * sizeof<real>();

class Blends {
  /** The blended line of a column that counts from the tile's first. */
  @inline static line(detector: Detector, column: i32): usize {
    return Thread.scratch + FOOTPRINTS_END + column * detector.blendPitch + detector.margin;
  }
}

/** blend ← Σ weight · line over a list that is not empty, from byte `from` of the lines to byte `to` or a little on. */
function blendLines(blend: usize, list: usize, listEnd: usize, from: usize, to: usize): void {
  // Six sums and their six loads are as many vectors as the registers hold.
  for (let at = from; at < to; at += 96) {
    let s0 = V.zero();
    let s1 = s0;
    let s2 = s0;
    let s3 = s0;
    let s4 = s0;
    let s5 = s0;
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
      entry += ENTRY;
    } while (entry < listEnd);
    const target = blend + at;
    v128.store(target, s0);
    v128.store(target, s1, 16);
    v128.store(target, s2, 32);
    v128.store(target, s3, 48);
    v128.store(target, s4, 64);
    v128.store(target, s5, 80);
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
  const lists = Blends.line(detector, detector.widest);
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
    const blend = Blends.line(detector, c);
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
    columns,
    sum,
    detector.pitch,
    firstRow & -(<i32>WIDTH),
    endRow,
    Blends.line(detector, 0),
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
    clear(Blends.line(detector, c) + from * SIZE, Blends.line(detector, c) + from * SIZE + bytes);
  const corrections = view.corrections + Tile.firstColumn * detector.pitch + detector.margin;
  resample(
    Tile.endColumn - Tile.firstColumn,
    Blends.line(detector, 0),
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
  const blends = Blends.line(detector, 0) + from * SIZE;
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

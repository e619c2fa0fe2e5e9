// Opens row i of any source, and the plain operations that do not depend on its layout.

import { aimRay } from "../ct/rays/ray";
import { traceEntries } from "../ct/rays/ray-entries";
import { traceLanes } from "../ct/rays/ray-lanes";
import { addTiles, listTiles, traceTiles } from "../ct/rays/ray-tiles";
import { Rays } from "../ct/rays/rays";
import { BYTES, V } from "../simd";
import { Thread } from "../thread";
import { addSingle, dotSingle } from "./cells";
import { addLanes, dotLanes } from "./lanes";
import { cellStart, cellWidth, openStored, Row, Source, SourceKind } from "./row";

/** `x` is any vector in the source's layout; it is only read. */
export function openRow(source: Source, row: u32, x: usize): void {
  if (!WITH_SCANS || source.kind === SourceKind.STORED) {
    openStored(source, row);
    return;
  }
  aimRay(changetype<Rays>(source), row);
  if (BYTES === 8) traceEntries(changetype<Rays>(source));
  else if (source.kind === SourceKind.RAY_TILES) {
    traceTiles(changetype<Rays>(source), x);
    listTiles();
  } else traceLanes(changetype<Rays>(source));
}

/** Returns ⟨a, x⟩ for a source that is not in lanes. The row is then open to all but `dotOpen` and `cellStart`. */
export function openAndDot(source: Source, row: u32, x: usize): f64 {
  if (WITH_SCANS && BYTES === 4 && source.kind === SourceKind.RAY_TILES) {
    aimRay(changetype<Rays>(source), row);
    return traceTiles(changetype<Rays>(source), x);
  }
  openRow(source, row, x);
  return dotSingle(x);
}

/** ⟨a, x⟩ for the open row, in the first lane if there are several. */
export function dotOpen(source: Source, x: usize): f64 {
  return source.inLanes ? <f64>v128.extract_lane<real>(dotLanes(x), 0) : dotSingle(x);
}

/** x ← clamp(x + c·a) for the open row of a source that is not in lanes. */
export function addAndBound(source: Source, x: usize, c: f64, min: v128, max: v128): void {
  if (WITH_SCANS && BYTES === 4 && source.kind === SourceKind.RAY_TILES) addTiles(x, c, min, max);
  else addSingle(x, c, min, max);
}

/** x ← x + c·a for the open row, in every lane. */
export function addOpen(source: Source, x: usize, c: f64): void {
  if (source.inLanes) addLanes(x, V.splat(c), V.splat(-Infinity), V.splat(Infinity));
  else addAndBound(source, x, c, V.splat(-Infinity), V.splat(Infinity));
}

/** Keeps the unknowns of the open row within bounds of their own, which have the layout of x. */
export function clipOpen(source: Source, x: usize, lower: usize, upper: usize): void {
  if (WITH_SCANS && BYTES === 4 && source.kind === SourceKind.RAY_TILES) listTiles();
  const stride: usize = source.inLanes ? 16 : BYTES;
  const width = cellWidth();
  for (let cell: usize = 0; cell * width * BYTES < Row.bytes; cell++) {
    const start = cellStart(cell) * BYTES;
    for (let at = start; at < start + width * stride; at += BYTES) {
      store<real>(x + at, min(max(load<real>(x + at), load<real>(lower + at)), load<real>(upper + at)));
    }
  }
}

/** What to take in place of each entry a: itself, |a|, a², or 1 where it is not 0. */
export enum Entries {
  PLAIN,
  ABSOLUTE,
  SQUARED,
  NONZERO,
}

/** Replaces each entry of the open row. Not for `Entries.PLAIN`. */
export function transformOpen(transform: Entries): void {
  const from = Row.weights;
  const to = Thread.scratch;
  const scale = V.splat(Row.scale);
  for (let at: usize = 0; at < Row.bytes; at += 16) {
    const a = V.mul(v128.load(from + at), scale);
    if (transform === Entries.ABSOLUTE) v128.store(to + at, v128.abs<real>(a));
    else if (transform === Entries.SQUARED) v128.store(to + at, V.mul(a, a));
    else v128.store(to + at, v128.and(V.splat(1), v128.ne<real>(a, V.zero())));
  }
  Row.weights = to;
  Row.scale = 1;
}

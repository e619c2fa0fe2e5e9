// Row after row: x ← clip(x + c·a), with c from step.ts.

import { aimRay } from "../ct/rays/ray";
import { addSteps, traceSteps } from "../ct/rays/ray-steps";
import { addTiles, traceTiles } from "../ct/rays/ray-tiles";
import { Rays } from "../ct/rays/rays";
import { BYTES, V } from "../simd";
import { Thread } from "../thread";
import { addLanes, dotLanes } from "./lanes";
import { addAndBound, clipOpen, openAndDot, openRow } from "./open";
import { SourceKind } from "./row";
import { Pass, Rule, step } from "./step";
import { sweepStored } from "./stored-sweep";

/** Each ray is aimed early, so that its divisions overlap the wait for the product of the ray before. */
function sweepTiles(from: usize, to: usize, out: usize, pass: Pass): void {
  const source = changetype<Rays>(pass.rows);
  aimRay(source, load<u32>(pass.list + (from << 2)));
  for (let at = from; at < to; at++) {
    const product = traceTiles(source, pass.x);
    if (at + 1 < to) aimRay(source, load<u32>(pass.list + (at << 2), 4));
    const c = step(pass, 0, load<u32>(pass.list + (at << 2)), product, out);
    if (c !== 0) addTiles(pass.target, c, V.splat(pass.min), V.splat(pass.max));
  }
}

export function sweepSingle(from: usize, to: usize, out: usize, pass: Pass): void {
  if (pass.source.kind === SourceKind.STORED && pass.rule === Rule.PROJECT && !pass.boxLower) {
    sweepStored(from, to, out, pass);
    return;
  }
  if (WITH_SCANS && BYTES === 4 && pass.source.kind === SourceKind.RAY_TILES && !pass.boxLower && from < to) {
    sweepTiles(from, to, out, pass);
    return;
  }
  for (let at = from; at < to; at++) {
    const row = load<u32>(pass.list + (at << 2));
    const c = step(pass, 0, row, openAndDot(pass.source, row, pass.x), out);
    if (c === 0) continue;
    addAndBound(pass.source, pass.target, c, V.splat(pass.min), V.splat(pass.max));
    if (pass.boxLower) clipOpen(pass.source, pass.target, pass.boxLower, pass.boxUpper);
  }
}

/** `step` for each lane. */
function stepLanes(pass: Pass, row: u32, products: v128, out: usize): v128 {
  const given = Thread.scratch - 32;
  const coefficients = Thread.scratch - 16;
  v128.store(given, products);
  v128.store(coefficients, V.zero());
  for (let lane: usize = 0; lane < pass.problems; lane++) {
    const product = <f64>load<real>(given + lane * BYTES);
    store<real>(coefficients + lane * BYTES, <real>step(pass, lane, row, product, out));
  }
  return v128.load(coefficients);
}

function sweepSteps(from: usize, to: usize, out: usize, pass: Pass): void {
  const source = changetype<Rays>(pass.rows);
  aimRay(source, load<u32>(pass.list + (from << 2)));
  for (let at = from; at < to; at++) {
    const products = traceSteps(source, pass.x);
    if (at + 1 < to) aimRay(source, load<u32>(pass.list + (at << 2), 4));
    const c = stepLanes(pass, load<u32>(pass.list + (at << 2)), products, out);
    if (v128.any_true(c)) addSteps(c, V.splat(pass.min), V.splat(pass.max));
  }
}

export function sweepLanes(from: usize, to: usize, out: usize, pass: Pass): void {
  if (
    WITH_SCANS &&
    BYTES === 4 &&
    pass.source.kind === SourceKind.RAY_ENTRIES &&
    pass.target === pass.x &&
    !pass.boxLower &&
    from < to
  ) {
    sweepSteps(from, to, out, pass);
    return;
  }
  for (let at = from; at < to; at++) {
    const row = load<u32>(pass.list + (at << 2));
    openRow(pass.source, row, pass.x);
    const c = stepLanes(pass, row, dotLanes(pass.x), out);
    if (!v128.any_true(c)) continue;
    addLanes(pass.target, c, V.splat(pass.min), V.splat(pass.max));
    if (pass.boxLower) clipOpen(pass.source, pass.target, pass.boxLower, pass.boxUpper);
  }
}

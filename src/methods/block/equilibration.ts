// Weights M and D that undo the units of a system's rows and columns, so that the matrix itself is never scaled.
//
// Ruiz's iteration finds r and c for which each row and column of diag(r) A diag(c) has its largest entry near 1.
// SIRT's weights on that matrix are M_ii = r_i / Σ_j |a_ij| c_j and D_jj = c_j / Σ_i r_i |a_ij|.

import { valueAt } from "../../core/checks.js";
import { Entries } from "../../runtime/generated/bindings.js";
import type { Vector } from "../../runtime/vector.js";
import type { Constraints } from "../constraints.js";
import { type Block, weighRows } from "./block-sums.js";

const MOST_ROUNDS = 10;
/** Rounds end once no column's largest entry is further than this factor from 1. */
const BALANCED = 1.05;

function balance({ workspace, problem }: Constraints, { parts }: Block): { r: Vector[]; c: Vector } {
  const [c, largest] = ["scales", "largest"].map((name) => workspace.temporary(`column ${name}`));
  const { box } = problem;
  // A fixed unknown is a constant, and has no say in the scale of its rows.
  for (let j = 0; j < c.length; j++) c.array[j] = box && valueAt(box.min, j) === valueAt(box.max, j) ? 0 : 1;
  const r = parts.map(({ rows: { slabs } }) => slabs.vector("row scales").set(1));
  for (let round = 0, spread = Infinity; round < MOST_ROUNDS && spread > BALANCED; round++) {
    largest.set(0);
    for (const [i, { rows: accumulator }] of parts.entries()) {
      const { layout, engine, rows, operator } = accumulator.slabs;
      const most = layout.pack([largest], 1);
      engine.call("balanceRows", 0, operator.rowCount, rows.source, r[i], layout.pack([c]), most);
      layout.unpack(most, [largest]);
    }
    const factor = c.run("balanceColumns", c, largest)[4];
    if (round > 0) spread = factor;
  }
  return { r, c };
}

/** Sets M for a block that holds every constraint, and returns 1/D. */
export function equilibrate(constraints: Constraints, block: Block): Vector {
  const { r, c } = balance(constraints, block);
  const columns = constraints.workspace.vector();
  for (const [i, { rows, range }] of block.parts.entries()) {
    rows.addColumns(range, Entries.ABSOLUTE, r[i]);
    rows.take([columns], constraints.workspace.temporary("column share"));
  }
  weighRows(block, (rows, range, i) => rows.perRow.divide(rows.multiply(c, range, Entries.ABSOLUTE), r[i]));
  const { array } = columns.divide(columns, c);
  let least = Infinity;
  for (const sum of array) if (sum > 0 && sum < least) least = sum;
  block.setWeight = least < Infinity ? least : 1;
  // An unknown in no row must still be free to follow the objective and the other sets.
  const ofSets = block.sets.length * block.setWeight;
  for (let j = 0; j < array.length; j++) if (c.array[j] > 0) array[j] = array[j] + ofSets || block.setWeight;
  return columns;
}

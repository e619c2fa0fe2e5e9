// Weights M and D that undo the units of a system's rows and columns, so that the matrix itself is never scaled.
//
// Ruiz's iteration finds r and c for which each row and column of diag(r) A diag(c) has its largest entry near 1.
// SIRT's weights on that matrix are M_ii = r_i / Σ_j |a_ij| c_j and D_jj = c_j / Σ_i r_i |a_ij|.

import { Entries } from "../engine/operator.js";
import type { Vector } from "../engine/vector.js";
import { valueAt } from "../problem/checks.js";
import { type Block, divide, weighRows } from "./block-sums.js";
import type { Constraints } from "./constraints.js";

const MOST_ROUNDS = 10;
/** Rounds end once no column's largest entry is further than this factor from 1. */
const BALANCED = 1.05;

function balance({ space, problem }: Constraints, { parts }: Block): { r: Vector[]; c: Vector } {
  const [c, largest, part] = ["scales", "largest", "share"].map((name) => space.temporary(`column ${name}`));
  const { box } = problem;
  // A fixed unknown is a constant, and has no say in the scale of its rows.
  for (let j = 0; j < c.length; j++) c.array[j] = box && valueAt(box.min, j) === valueAt(box.max, j) ? 0 : 1;
  const r = parts.map(({ rows: { slabs } }) => slabs.engine.vector(slabs.rows.count).set(1));
  for (let round = 0, spread = Infinity; round < MOST_ROUNDS && spread > BALANCED; round++) {
    largest.set(0);
    for (const [i, { rows: accumulator }] of parts.entries()) {
      const { rows, engine } = accumulator.slabs;
      const [laid, most] = [rows.lay([c], 0), rows.canvas(1).set(0)];
      engine.call("balanceRows", 0, rows.count, rows.source, r[i].address, laid.address, most.address);
      const { array } = rows.collect(most, part);
      for (let j = 0; j < c.length; j++) largest.array[j] = Math.max(largest.array[j], array[j]);
    }
    spread = round === 0 ? Infinity : 1;
    for (let j = 0; j < c.length; j++) {
      const most = largest.array[j] || 1;
      c.array[j] /= Math.sqrt(most);
      spread = Math.max(spread, most, 1 / most);
    }
  }
  return { r, c };
}

/** Sets M for a block that holds every constraint, and returns 1/D. */
export function equilibrate(constraints: Constraints, block: Block): Vector {
  const { r, c } = balance(constraints, block);
  const columns = constraints.space.vector();
  for (const [i, { rows, route }] of block.parts.entries()) {
    rows.perRow.copy(r[i]);
    rows.addColumns(route, Entries.absolute);
    rows.take([columns], constraints.space.temporary("column share"));
  }
  weighRows(block, (rows, route) => {
    const products = rows.multiply(c, route, Entries.absolute);
    return divide(products, products, r[block.parts.findIndex((part) => part.rows === rows)]).array;
  });
  const { array } = divide(columns, columns, c);
  let least = Infinity;
  for (const sum of array) if (sum > 0 && sum < least) least = sum;
  block.setWeight = least < Infinity ? least : 1;
  // An unknown in no row must still be free to follow the objective and the other sets.
  const ofSets = block.sets.length * block.setWeight;
  for (let j = 0; j < array.length; j++) if (c.array[j] > 0) array[j] = array[j] + ofSets || block.setWeight;
  return columns;
}

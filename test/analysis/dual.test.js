// Hildreth's rule in the row kernels, against a naive twin.

import { expect, it } from "vitest";
import { DualRows } from "../../src/analysis/dual-rows.js";
import { linear } from "../../src/index.js";
import { orders } from "../../src/methods/orders.js";
import { orderedRuns } from "../../src/methods/string-plan.js";
import { borrow } from "../../src/runtime/workspace.js";
import { Session } from "../../src/solver/session.js";
import { expectClose } from "../support/expect.js";
import { addScaled, adjoint, dot, range, rayMatrix, toCsr, violation } from "../support/naive.js";
import { randomLimits, randomScan, STRUCTURES, structured } from "../support/operators.js";
import { forSeeds } from "../support/random.js";

/** Each row takes its earlier move back, and projects afresh. Changes `y`. */
function hildreth(rows, limits, order, start, y) {
  let [x, support] = [start, 0];
  for (const i of order) {
    const squaredNorm = dot(rows[i], rows[i]);
    if (squaredNorm === 0) continue;
    const free = addScaled(x, -y[i], rows[i]);
    y[i] = violation(rows[i], i, limits, free) / squaredNorm;
    x = addScaled(free, y[i], rows[i]);
    support += y[i] * dot(rows[i], x);
  }
  return { x, support };
}

function check(matrix, rows, random) {
  const limits = randomLimits(random, rows.length);
  return borrow(Session.open({ constraints: [linear(matrix, limits)] }, "a test"), async (session) => {
    const { constraints, workspace } = session;
    session.start([{}]);
    const [[{ member, range: visited }]] = orderedRuns(
      { constraints, seed: 0 },
      orders.spread,
      1,
      "strings",
    )(0);
    const dual = new DualRows(member.slabs, visited);
    const y = rows.map(() => 0);
    let expected = { x: random.vector(workspace.unknowns) };
    const x = workspace.vector().set(expected.x);
    for (const _ of range(3)) {
      expected = hildreth(rows, limits, visited.list, expected.x, y);
      expectClose(dual.sweep(x), expected.support, 1e-7, 1);
      expectClose(x.array, expected.x, 1e-7, 1);
      expectClose(dual.multipliers.array, y, 1e-7, 1);
    }
    const normal = workspace.vector();
    const { offset } = dual.combine(normal, workspace.vector(), 0);
    expectClose(normal.array, adjoint(rows, y), 1e-7, 1);
    expect(offset).toBeCloseTo(expected.support, 5 - Math.log10(1 + Math.abs(offset)));
  });
}

it.each(Object.keys(STRUCTURES))("on %s", (name) => {
  const { make, runs } = structured(name);
  return forSeeds(runs, (random) => {
    const rows = make(random);
    return check(toCsr(rows), rows, random);
  });
});

it.each([false, true])("on rays (fan beam: %s)", (isFan) =>
  forSeeds(15, (random) => {
    const scan = randomScan(random, isFan);
    return check(scan, rayMatrix(scan), random);
  }),
);

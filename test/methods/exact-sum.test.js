import { expect, it } from "vitest";
import { ExactSum } from "../../src/methods/row/exact-sum.js";
import { range } from "../support/naive.js";
import { withWorkspace } from "../support/operators.js";
import { forSeeds } from "../support/random.js";

const UNIT = 2 ** 200;
/** The sum in whole numbers, rounded once. */
const naiveSum = (terms) => Number(terms.reduce((sum, term) => sum + BigInt(term * UNIT), 0n)) / UNIT;

it("gives the rounded true sum, however the terms are shared among processes", () =>
  forSeeds(30, (random) =>
    withWorkspace(random.integer(1, 40), "f64", (workspace) => {
      const terms = range(9).map(() =>
        random.vector(workspace.unknowns).map((value) => value / 3 ** random.integer(0, 12)),
      );
      const expected = range(workspace.unknowns).map((j) => naiveSum(terms.map((term) => 0.1 * term[j])));
      const sumOf = (own, share) => {
        const sum = new ExactSum(workspace, "sum");
        for (const term of own) sum.add(0.1, workspace.temporary("term").set(term), 1, 0.1 * term[0]);
        const { d, residual, reach } = sum.finish(share);
        return { d: [...d.array], residual, reach };
      };
      const whole = { d: expected, residual: 9, reach: expected[0] };
      expect(sumOf(random.shuffled(terms))).toEqual(whole);

      // Three processes in turn, each adding to what those before it sent.
      const [records, sent] = [[], []];
      const share = {
        processes: 3,
        largest: () => 1,
        sum({ array }, ...numbers) {
          for (const j of array.keys()) sent[j] = array[j] += sent[j] ?? 0;
          records.push(numbers);
          return records;
        },
      };
      const parts = [terms.slice(0, 2), terms.slice(2, 7), terms.slice(7)];
      expect(parts.map((own) => sumOf(own, share)).at(-1)).toEqual(whole);
    }),
  ));

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { ROOT, workFolder } from "../support/cli.js";
import { expectClose } from "../support/expect.js";
import { lacksMpi, startRanks } from "../support/mpi.js";
import { range } from "../support/naive.js";

const folder = workFolder();

describe.skipIf(lacksMpi())("fejer/cluster", () => {
  describe.each([2, 4])("on %i ranks", (ranks) => {
    let reports;
    beforeAll(async () => {
      const { code, stderr } = await startRanks(ranks, [
        join(ROOT, "test/cluster/program.js"),
        folder.path("of"),
      ]).ended;
      expect(code, stderr).toBe(0);
      reports = range(ranks).map((rank) => JSON.parse(readFileSync(folder.path(`of.${rank}.json`), "utf8")));
    });

    it("matches one process to 1e-10, with the same bits on every rank", () => {
      for (const [name, [shared, alone]] of Object.entries(reports[0].pairs)) {
        expect(shared.facts, name).toEqual(alone.facts);
        expect(() => expectClose(shared.numbers, alone.numbers, 1e-10), name).not.toThrow();
        for (const { pairs } of reports) expect(pairs[name][0], name).toEqual(shared);
      }
    });

    it("saves on rank 0, and resumes to the same bits", () => {
      expect(reports.map(({ saves }) => saves)).toEqual(range(ranks).map((rank) => (rank ? 0 : 2)));
      for (const { isResumedAlike } of reports) expect(isResumedAlike).toBe(true);
    });

    it("stops every rank when one is aborted", () => {
      for (const { aborted } of reports) expect(aborted).toEqual(["aborted", 3]);
    });

    it("gives every rank the error of one", () => {
      expect(reports[0].errors.thrown).toMatch(
        new RegExp(`^worker-failed: rank ${ranks - 1} of ${ranks}.*JSON`),
      );
      for (const { errors } of reports) {
        expect(errors.thrown).toMatch("JSON");
        expect(errors.entry).toMatch(/^invalid-value: .*row 400, column 2.*rank \d/);
        expect(errors.unlike).toMatch(/^invalid-option: the ranks differ in relaxation/);
        expect(errors.method).toMatch(/^invalid-option: method sirt has no strings/);
        expect(errors.order).toMatch(/^invalid-option: order "shuffled"/);
        expect(errors.moved).toMatch(/^unfit-plan: .*iteration 1/);
      }
    });

    it("extrapolates one string a rank by default", () => {
      expect(reports[0].auto).toMatchObject({ method: "dsap", strings: ranks, extrapolate: true, ranks });
    });
  });

  it("runs the manual's program", async () => {
    const [, source] = /^```js\n(.*?)^```/ms.exec(readFileSync(join(ROOT, "docs/clusters.md"), "utf8"));
    const job = startRanks(2, ["--input-type=module", "-e", source], { cwd: ROOT });
    expect(await job.ended).toMatchObject({ code: 0, stdout: "converged\n" });
  });

  it.each([
    ["ends", "", "rank 1 ended"],
    ["crashes", "throw new Error('own fault')", "own fault"],
  ])("does not hang when a rank %s", async (_, other, message) => {
    const source = `import { box } from "fejer"; import { joinCluster } from "fejer/cluster";
      const cluster = await joinCluster();
      if (cluster.rank === 0) await cluster.solve({ constraints: [box({ min: 1 })], x0: [0] }); else { ${other} }`;
    const { code, stderr } = await startRanks(2, ["--input-type=module", "-e", source], { cwd: ROOT }).ended;
    expect([code, stderr]).toEqual([1, expect.stringContaining(message)]);
  });
});

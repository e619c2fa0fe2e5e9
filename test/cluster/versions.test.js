// The other tests use the Open MPI on the path. OPEN_MPI_5 names the folder of a version 5, as .ci/run installs it.

import { join } from "node:path";
import { expect, it } from "vitest";
import { CLI, workFolder } from "../support/cli.js";
import { STACK, SYSTEM, writeInputs } from "../support/jobs.js";
import { startRanks, versionOf } from "../support/mpi.js";
import { describeIfPresent } from "../support/shared.js";

const folder = workFolder();
const prefix = process.env.OPEN_MPI_5 ?? "";
const mpirun = join(prefix, "bin", "mpirun");

describeIfPresent(prefix !== "" && versionOf(mpirun) === "5", "OPEN_MPI_5", "Open MPI 5", () => {
  const env = { FEJER_MPI_LIBRARY: join(prefix, "lib", "libmpi.so.40") };
  const run = (line) =>
    startRanks(2, [CLI, ...line.split(" "), "--mpi"], { cwd: folder.cwd, mpirun, env }).ended;

  it.each([`${SYSTEM} --method dsap --strings 2`, STACK])(
    "ends %s in order, with one process's result",
    async (command) => {
      await writeInputs(folder, 3);
      const line = `${command} --iterations 3 --threads 1`;
      const { code, stdout, stderr } = await run(`${line} --json`);
      expect(code, stderr).toBe(0);
      expect(stderr).not.toMatch(/segmentation|signal/i);
      expect(JSON.parse(stdout).relativeResidual).toBeCloseTo((await folder.json(line)).relativeResidual, 5);
    },
  );

  it("ends a refusal with exit code 2", async () => {
    expect(await run("solve absent.mtx --rhs 1")).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/no such file/),
    });
  });
});

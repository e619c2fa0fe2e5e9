// The core holds no code for scans. Each program here is a fresh process, which has loaded nothing yet.

import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import * as ct from "../../src/ct/index.js";
import * as core from "../../src/index.js";
import { ROOT, runNode, workFolder } from "../support/cli.js";

const folder = workFolder();
const geometry = ct.parallelBeam({ size: 96, detectors: 136, angles: ct.evenAngles(20) });

/** Runs `call` in a program that imports only fejer, has compiled the core's kernels, and holds a geometry as JSON. */
async function inCoreOnly(call, before = "") {
  const script = `import * as fejer from "fejer";
    ${before}
    await fejer.solve({ constraints: [fejer.linear([[2]], { equals: [6] })], precision: "f32" });
    const geometry = ${JSON.stringify({ ...geometry, angles: [...geometry.angles] })};
    console.log(JSON.stringify(await (${call})(fejer, geometry, (${problemOf})(fejer, geometry))));`;
  const { stdout, stderr } = await runNode(["--input-type=module", "-e", script], { cwd: ROOT });
  return stdout ? JSON.parse(stdout) : stderr;
}

const problemOf = ({ box, linear, squaredNorm }, geometry) => ({
  constraints: [linear(geometry, { equals: 1 }), box({ min: 0 })],
  objective: squaredNorm(),
  iterations: 2,
  precision: "f32",
});

const CALLS = {
  solve: async ({ solve }, _, problem) => (await solve(problem)).residual,
  threads: async ({ solve }, _, problem) => (await solve({ ...problem, threads: 2 })).residual,
  worker: async ({ solve }, _, problem) => (await solve({ ...problem, worker: true })).residual,
  createSolver: async ({ createSolver }, _, problem) => (await createSolver(problem)).step(2).residual,
  analyze: async ({ analyze }, _, problem) => (await analyze({ ...problem, level: 0 })).verdict,
  sweep: async ({ sweep }, _, problem) => (await sweep(problem, [{ seed: 1 }]))[0].residual,
  multiply: async ({ multiply }, geometry) =>
    (await multiply(geometry, new Float64Array(geometry.shape[1]).fill(1)))[70],
};

describe("a program that imports only fejer", () => {
  it.each(Object.keys(CALLS))("takes a geometry as plain data: %s", async (name) => {
    const call = CALLS[name];
    expect(await inCoreOnly(call)).toEqual(await call(core, geometry, problemOf(core, geometry)));
  });

  const configured = (file) => `fejer.configure({ wasm: { f32: ${JSON.stringify(file)} } });`;

  it("solves a scan with a copy of fejer/f32.wasm", async () => {
    copyFileSync(join(ROOT, "dist/f32.wasm"), folder.path("copy.wasm"));
    const { residual } = await core.solve(problemOf(core, geometry));
    expect(await inCoreOnly(CALLS.solve, configured(folder.path("copy.wasm")))).toBe(residual);
  });

  it("refuses a copy with one byte changed", async () => {
    const bytes = readFileSync(join(ROOT, "dist/f32.wasm"));
    bytes[bytes.length >> 1] ^= 1;
    writeFileSync(folder.path("stale.wasm"), bytes);
    expect(await inCoreOnly(CALLS.solve, configured(folder.path("stale.wasm")))).toMatch(
      /does not hold the f32 kernels/,
    );
  });
});

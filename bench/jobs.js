// Inputs and runs of the built command, for kills.js and ranks.js.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { evenAngles, parallelBeam, phantom, project } from "fejer/ct";
import { writeNpy } from "fejer/io";
import { start, startRanks } from "../test/support/mpi.js";

const CLI = fileURLToPath(new URL("../dist/cli.js", import.meta.url));

const cwd = mkdtempSync(join(tmpdir(), "fejer-bench-"));
process.on("exit", () => rmSync(cwd, { recursive: true, force: true }));
export const path = (name) => join(cwd, name);

/** Writes the sinograms of different foams, as [view, slice, detector]. */
export async function writeStack(name, size, views, slices) {
  const scan = parallelBeam({ angles: evenAngles(views), detectors: size });
  const data = new Float32Array(views * slices * size);
  for (let slice = 0; slice < slices; slice++) {
    const sinogram = await project(scan, phantom("foam", size, { seed: slice }));
    for (let view = 0; view < views; view++)
      data.set(sinogram.subarray(view * size, (view + 1) * size), (view * slices + slice) * size);
  }
  writeFileSync(path(name), writeNpy({ shape: [views, slices, size], data }));
}

/** Starts the command: by itself, or with `ranks` under mpirun. */
export function begin(line, ranks) {
  const [args, options] = [[CLI, ...line.split(" ")], { cwd, timeout: 0 }];
  return ranks ? startRanks(ranks, [...args, "--mpi"], options) : start(process.execPath, args, options);
}

/** Runs the command to its end. Gives its JSON, and the whole job's seconds as `wall`. */
export async function finish(line, ranks) {
  const startedAt = performance.now();
  const { code, stdout, stderr } = await begin(`${line} --json`, ranks).ended;
  if (code !== 0) throw new Error(`fejer ${line} ended with ${code}: ${stderr}`);
  return { ...JSON.parse(stdout), wall: (performance.now() - startedAt) / 1000 };
}

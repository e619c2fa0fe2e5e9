import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { zipSync } from "fflate";
import { beforeAll, describe, expect, it } from "vitest";
import { openFile, readArray, writeNpy } from "../../src/io/index.js";
import { sampleRows } from "../../src/operators/row-reader.js";
import { CLI, expectCliRefusal, matrixMarket, workFolder } from "../support/cli.js";
import { expectClose } from "../support/expect.js";
import { STACK, SYSTEM, savedIterations, whileRunning, writeInputs } from "../support/jobs.js";
import { lacksMpi, startRanks } from "../support/mpi.js";
import { range, toCsr } from "../support/naive.js";

const folder = workFolder();
const { cwd, path } = folder;
const bytesOf = (name) => readFileSync(path(name));
const valuesOf = async (name) => (await readArray(bytesOf(name))).data;
const begin = (ranks, line, env) => startRanks(ranks, [CLI, ...line.split(" "), "--mpi"], { cwd, env });

async function jsonOn(ranks, line) {
  const { code, stdout, stderr } = await begin(ranks, `${line} --json`).ended;
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}

/** A late row that only one rank reads. */
const UNSAMPLED = range(90).findLast((row) => !sampleRows(90).includes(row));

let rows;
beforeAll(async () => {
  ({ rows } = await writeInputs(folder, 14));
});

describe("a rank reads only its own rows", () => {
  const held = Uint8Array.of(0, 1, 0);
  const readHeld = async (bytes) => (await openFile(bytes)).sparse().read(held);

  it("of a Matrix Market file, mirrored entries included", async () => {
    const text = "%%MatrixMarket matrix coordinate real symmetric\n3 3 4\n1 1 5\n2 1 6\n3 1 7\n3 2 8\n";
    const { row, col, data } = await readHeld(Buffer.from(text));
    expect(Array.from(data, (value, k) => [row[k], col[k], value]).filter(([i]) => i === 1)).toEqual([
      [1, 0, 6],
      [1, 2, 8],
    ]);
    expect(data).toHaveLength(4);
  });

  it("of SciPy's CSR", async () => {
    const { shape, indptr, indices, data } = toCsr([
      [1, 0, 2],
      [0, 3, 4],
      [5, 0, 0],
    ]);
    const npy = (list) => writeNpy({ shape: [list.length], data: Float64Array.from(list) });
    const header = `${"{'descr': '|S3', 'fortran_order': False, 'shape': (), }".padEnd(117)}\n`;
    const arrays = Object.entries({ shape, indptr, indices, data }).map(([name, list]) => [
      `${name}.npy`,
      npy(list),
    ]);
    const format = Buffer.from(`\x93NUMPY\x01\x00\x76\x00${header}csr`, "latin1");
    const part = await readHeld(
      zipSync({ ...Object.fromEntries(arrays), "format.npy": format }, { level: 0 }),
    );
    expect([part.indptr, part.indices, part.data].map((list) => [...list])).toEqual([
      [0, 0, 2, 2],
      [1, 2],
      [3, 4],
    ]);
  });
});

describe.skipIf(process.platform !== "linux")("without Open MPI", () => {
  const refuses = (env, ...parts) =>
    expectCliRefusal(`${SYSTEM} --mpi`, { cwd, env: { ...process.env, ...env } }, ...parts);
  it("names the missing library", () =>
    refuses({ FEJER_MPI_LIBRARY: path("libmpi.so") }, "Open MPI was not found", "openmpi-bin"));
  it("names another library", () =>
    refuses({ FEJER_MPI_LIBRARY: "libm.so.6" }, "libm.so.6", "only Open MPI"));
  it("names another launcher", () => refuses({ PMI_SIZE: "2", PMI_RANK: "0" }, "MPICH", "only Open MPI"));
});

describe.skipIf(lacksMpi())("--mpi", () => {
  it.each([
    [2, `${SYSTEM} --method dsap --strings 4 --min -0.9 --objective l1 --compare`],
    [4, `${SYSTEM} --strings 6 --extrapolate`],
    [2, `${STACK} --slices 3:4 --method dsap --strings 4 --precision f64`],
  ])("matches one process on %i ranks: %s", async (ranks, line) => {
    const shared = await jsonOn(ranks, `${line} --iterations 20 --out shared.npy`);
    const alone = await folder.json(`${line} --iterations 20 --out alone.npy`);
    expectClose(await valuesOf("shared.npy"), await valuesOf("alone.npy"), 1e-10);
    expectClose(shared.residual, alone.residual, 1e-10);
    expect([shared.engine.ranks, shared.masked]).toEqual([ranks, alone.masked]);
  });

  it("gives one volume from a stack's slices, which any number of ranks can resume", async () => {
    const line = `${STACK} --threads 1`;
    const saving = `${line} --checkpoint stack.ckpt --resume --out shared.npy`;
    await jsonOn(3, `${saving} --iterations 4 --steps 5 --step-ratio 0.99`);
    const shared = await jsonOn(2, `${saving} --iterations 7 --steps 5 --step-ratio 0.99`);
    const alone = await folder.json(`${line} --iterations 7 --steps 5 --step-ratio 0.99 --out alone.npy`);
    expect(bytesOf("shared.npy")).toEqual(bytesOf("alone.npy"));
    expect(shared).toMatchObject({ residual: alone.residual, masked: 14, slices: 14, engine: { ranks: 2 } });
  });

  it("takes a fan's views at once on ranks with too few slices for the lanes", async () => {
    const line = `${STACK} --source-origin 2000 --source-detector 2000 --slices 0:4 --threads 1`;
    const shared = await jsonOn(2, `${line} --out shared.npy`);
    const alone = await folder.json(`${line} --out alone.npy`);
    expect([shared.settings.method, alone.settings.method]).toEqual(["viewwise", "kaczmarz"]);
    expect(shared.residual).toBeLessThan(1.2 * alone.residual);
  });

  it("deals a stack's slices to the ranks for filtered back-projection too", async () => {
    const shared = await jsonOn(3, `${STACK} --method fbp --out shared.npy`);
    const { residual } = await folder.json(`${STACK} --method fbp --out alone.npy`);
    expect(bytesOf("shared.npy")).toEqual(bytesOf("alone.npy"));
    expect(shared).toMatchObject({ status: "done", residual, masked: 14, engine: { ranks: 3 } });
  });

  const LONG = `${SYSTEM} --objective l1 --step-ratio 0.99999 --tolerance 0`;
  const lastRank = ({ child }) => Number(execFileSync("pgrep", ["-n", "-P", String(child.pid)]));

  it.each([
    ["a killed rank", (job) => process.kill(lastRank(job), "SIGKILL"), 137],
    ["SIGUSR2 to mpirun", ({ child }) => child.kill("SIGUSR2"), 0],
  ])("resumes to the same bits after %s", async (_, stop, code) => {
    const name = `after-${code}.ckpt`;
    const job = begin(2, `${LONG} --iterations 1000000000 --checkpoint ${name} --checkpoint-interval 0.01`);
    await whileRunning(job, () => savedIterations(path(name)) > 1);
    stop(job);
    expect((await job.ended).code).toBe(code);
    const whole = `${LONG} --iterations ${savedIterations(path(name)) + 20}`;
    await jsonOn(2, `${whole} --checkpoint ${name} --resume --out resumed.npy`);
    await jsonOn(2, `${whole} --out unbroken.npy`);
    expect(bytesOf("resumed.npy")).toEqual(bytesOf("unbroken.npy"));
  });

  it.each([
    ["a wrong flag", `${SYSTEM} --sterings 2`, "--sterings"],
    ["a row of one rank", "solve huge.mtx --rhs b.mtx --order cyclic", /row 8\d .*rank 2 of 3/],
    ["the output of rank 0", `${STACK} --out missing/volume.npy`, "missing/volume.npy"],
    ["a missing library", SYSTEM, "Open MPI was not found", { FEJER_MPI_LIBRARY: path("libmpi.so") }],
  ])("ends with one message for %s", async (_, line, message, env = {}) => {
    folder.write("huge.mtx", matrixMarket(rows.with(UNSAMPLED, rows[0].with(0, 1e200))));
    const { code, stdout, stderr } = await begin(3, line, env).ended;
    expect([code, stdout], stderr).toEqual([2, ""]);
    expect(stderr.match(/^fejer:.*/gm)).toEqual([expect.stringMatching(message)]);
  });
});

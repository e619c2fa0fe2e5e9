import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { readArray, readVector, writeNpy } from "../../src/io/index.js";
import { CLI, matrixMarket, runNode, workFolder } from "../support/cli.js";
import { expectClose } from "../support/expect.js";
import * as naive from "../support/naive.js";
import { smallSystem } from "../support/problems.js";

const { cwd, path, write, run, json, refuses } = workFolder();
const { rows, equals, solution } = smallSystem(6, 4);
const vectorIn = (name) => readVector(readFileSync(path(name)));
const npy = (values) => writeNpy({ shape: [values.length], data: Float64Array.from(values) });
const PLAN = {
  strings: [
    [4, 0, 1],
    [2, 3, 5, 0],
  ],
  weights: [0.25, 0.75],
};

write("A.mtx", matrixMarket(rows));
write("A.mtx.gz", gzipSync(matrixMarket(rows)));
write("b.mtx", matrixMarket(equals));
write("b.npy", npy(equals));
write("plan.json", JSON.stringify(PLAN));

describe("fejer solve", () => {
  it("reads a gzipped matrix and an npy vector, and writes the solution and one JSON object", async () => {
    const result = await json("solve A.mtx.gz --rhs b.npy --out x.npy");
    const x = await vectorIn("x.npy");
    const rho = naive.violations(rows, { equals }, x);
    expectClose(x, solution, 1e-4);
    expect(result).toMatchObject({
      status: "converged",
      objective: null,
      seconds: expect.any(Number),
      engine: { simd: true, threads: 1, precision: "f64" },
      settings: { method: "kaczmarz", rhs: "b.npy", tolerance: 1e-6 },
    });
    expect(result.history).toHaveLength(result.iterations);
    expectClose(result.residual, naive.norm(rho), 1e-6);
    expectClose(result.relativeResidual, naive.norm(rho) / naive.norm(equals), 1e-6);
    expectClose(result.maxViolation, Math.max(...rho.map(Math.abs)), 1e-6);
  });

  it("prints a summary, with no progress line into a pipe", async () => {
    const { code, stdout, stderr } = await run("solve A.mtx --rhs b.mtx");
    expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
    expect(stdout).toMatch(/status +converged/);
    expectClose(/x = (.*)/.exec(stdout)[1].split(",").map(Number), solution, 1e-3);
  });

  it("shows a progress line on a terminal, and keeps it out of the JSON", async () => {
    const terminal = ["--import", "data:text/javascript,process.stderr.isTTY = true"];
    const args = "solve A.mtx --rhs b.npy --tolerance 0 --time-limit 0.7 --json".split(" ");
    const { stdout, stderr } = await runNode([...terminal, CLI, ...args], { cwd });
    expect(JSON.parse(stdout).status).toBe("time-limit");
    expect(stderr).toMatch(/\r.*iteration \d+.*residual/);
    expect(stderr).not.toMatch("\n");
  });

  it("takes numbers, negative and infinite ones too, and a file of strings", async () => {
    const flags = "--lower -0.1 --upper u.npy --min -inf --max 0.5 --x0 -1 --strings plan.json";
    write("u.npy", npy(equals.map(Math.abs)));
    await json(`solve A.mtx ${flags} --clip sweep --iterations 1 --out y.npy`);
    const sets = naive.rowSets(rows, { lower: -0.1, upper: equals.map(Math.abs) });
    const expected = naive.dsap(sets, PLAN, [-1, -1, -1, -1], { box: { max: 0.5 }, clip: "sweep" });
    expectClose(await vectorIn("y.npy"), expected);
  });

  it("compares with the twin, and writes an image of --shape", async () => {
    const flags = "--lower -9 --x0 x0.npy --objective tv --shape 2x2 --compare --out x.png";
    write("x0.npy", npy([0, 1, 2, 0]));
    const { twin, ...result } = await json(`solve A.mtx ${flags}`);
    const keys = ["status", "iterations", "residual", "objective", "seconds", "engine", "settings"];
    for (const each of [result, twin]) expect(Object.keys(each)).toEqual(expect.arrayContaining(keys));
    expectClose(twin.objective, naive.totalVariation([2, 2]).value([0, 1, 2, 0]));
    expect(result.objective).toBeLessThan(twin.objective / 100);
    expect((await readArray(readFileSync(path("x.png")))).shape).toEqual([2, 2]);
  });

  it("gives settings that repeat the run as flags", async () => {
    const first =
      "solve A.mtx --upper b.npy --min -1 --objective l1 --order shuffled --strings 2 --iterations 9";
    const { settings } = await json(`${first} --out first.npy`);
    const flags = Object.entries(settings).flatMap(([name, value]) => {
      const flag = `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
      return typeof value === "boolean" ? (value ? [flag] : []) : [flag, value];
    });
    await json(["solve", "A.mtx", ...flags, "--out", "second.npy"]);
    expect(await vectorIn("second.npy")).toEqual(await vectorIn("first.npy"));
  });

  it("exits with 0 on an inconsistent system, and warns", async () => {
    const { code, stdout, stderr } = await run("solve A.mtx --rhs 1 --json");
    expect([code, JSON.parse(stdout).status]).toEqual([0, "stalled"]);
    expect(stderr).toMatch("inconsistent");
  });

  it.skipIf(process.platform === "win32")("keeps its result on Ctrl-C", async () => {
    const announce = `process.on("newListener", (name) => name === "SIGINT" && setImmediate(console.error, "ready"))`;
    const args = "solve A.mtx --rhs b.npy --tolerance 0 --time-limit 60 --out kept.npy --json".split(" ");
    const child = spawn(process.execPath, ["--import", `data:text/javascript,${announce}`, CLI, ...args], {
      cwd,
    });
    const chunks = child.stdout.toArray();
    await once(child.stderr, "data");
    child.kill("SIGINT");
    const { status, residual } = JSON.parse((await chunks).join(""));
    expect(status).toBe("aborted");
    expectClose(
      residual,
      naive.norm(naive.violations(rows, { equals }, await vectorIn("kept.npy"))),
      1e-9,
      1,
    );
  });

  it.each(["--help", "solve --help"])("shows examples with %s", async (args) => {
    expect(await run(args)).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/Examples:.*fejer solve/s),
    });
  });
});

describe("fejer solve exits with 2 on", () => {
  const header = "%%MatrixMarket matrix coordinate real general\n";
  write("short.npy", npy([1, 2]));
  write("nan.npy", npy([1, 2, NaN, 4, 5, 6]));
  write("nan.mtx", `${header}2 2 2\n1 1 1\n2 2 nan\n`);
  write("outside.mtx", `${header}2 2 2\n1 1 1\n3 2 1\n`);
  write("huge.mtx", `${header}2 2000000000 1\n1 1 1\n`);
  write("unfit.json", JSON.stringify({ strings: [[0, 1, 2, 4, 5]] }));
  write("weights.json", JSON.stringify({ ...PLAN, weights: [1, 1] }));
  write("broken.json", '{"strings":\n[[0,]}');
  write("null.json", "null");
  write("number.json", "2");

  it.each([
    ["A.mtx --rhs short.npy", /--rhs short.npy has 2 entries.* 6 rows in A.mtx/],
    ["A.mtx --rhs nan.npy", /--rhs nan.npy\[2\] is NaN/],
    ["A.mtx --rhs inf", /--rhs is Infinity/],
    ["A.mtx --rhs 1 --x0 short.npy", /--x0 short.npy has 2 entries.* 4 unknowns/],
    ["A.mtx --rhs 1 --max short.npy", /--max short.npy has 2 entries.* 4 unknowns/],
    ["A.mtx --rhs b.npy --out ./b.npy", /would overwrite an input/],
    ["nan.mtx --rhs 1", /the matrix in nan.mtx holds NaN at row 1, column 1/],
    ["outside.mtx --rhs 1", /outside.mtx, line 4/],
    ["huge.mtx --rhs 1", /2000000000 unknowns needs .* GiB/],
    ["absent.mtx --rhs 1", /absent.mtx/],
    ["A.mtx", /--rhs/],
    ["A.mtx --lower 2 --upper 1", /lower \(2\) is above .*upper \(1\)/],
    ["A.mtx --rhs 1 --strings unfit.json", /3 is in no string/],
    ["A.mtx --rhs 1 --strings weights.json", /sum to 2/],
    ["A.mtx --rhs 1 --strings broken.json", /broken.json.* not valid JSON/],
    ["A.mtx --rhs 1 --strings null.json", /null.json must hold/],
    ["A.mtx --rhs 1 --strings number.json", /number.json must hold/],
    ["A.mtx --rhs 1 --iteration 5", /unknown option '--iteration'/],
    ["A.mtx --rhs 1 --relaxation 2", /--relaxation must be/],
    ["A.mtx --rhs 1 --step-scale 2", /--step-scale has no effect/],
    ["A.mtx --rhs 1 --objective tv", /needs --shape/],
    ["A.mtx --rhs 1 --compare", /needs an objective/],
  ])("%s", (args, message) => refuses(`solve ${args} --json`, message));

  it("an output that cannot be written, before a run that would never end", async () => {
    await refuses("solve A.mtx --rhs 1 --tolerance 0 --iterations 1e15 --out absent/x.npy", "absent");
    expect(existsSync(path("absent"))).toBe(false);
  });

  it("a run that fails, and leaves the earlier output whole", async () => {
    write("earlier.npy", npy([7]));
    await refuses("solve A.mtx --rhs 1 --strings unfit.json --out earlier.npy", "not fit");
    expect(Array.from(await vectorIn("earlier.npy"))).toEqual([7]);
  });
});

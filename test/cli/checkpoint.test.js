import { existsSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { beforeAll, describe, expect, it } from "vitest";
import { CLI, workFolder } from "../support/cli.js";
import { STACK, SYSTEM, savedIterations, whileRunning, writeInputs } from "../support/jobs.js";
import { start } from "../support/mpi.js";

const folder = workFolder();
const { cwd, path } = folder;
const bytesOf = (name) => readFileSync(path(name));
const begin = (line, ...before) => start(process.execPath, [...before, CLI, ...line.split(" ")], { cwd });
const RANDOM = `${SYSTEM} --order shuffled --objective l1 --step-ratio 0.99999 --tolerance 0`;
const ENDLESS = "--iterations 1000000000";

beforeAll(() => writeInputs(folder, 10));

describe.skipIf(process.platform === "win32")("signals", () => {
  it.each(["SIGINT", "SIGTERM", "SIGKILL"])("resumes to the same bits after %s", async (signal) => {
    const saving = `--checkpoint ${signal}.ckpt`;
    const interval = signal === "SIGKILL" ? " --checkpoint-interval 0" : "";
    const job = begin(`${RANDOM} ${ENDLESS} ${saving}${interval} --json`);
    await whileRunning(job, () => savedIterations(path(`${signal}.ckpt`)) > 0);
    job.child.kill(signal);
    const { code, stdout } = await job.ended;
    const iterations = savedIterations(path(`${signal}.ckpt`));
    if (signal !== "SIGKILL")
      expect([code, JSON.parse(stdout)]).toMatchObject([0, { status: "aborted", iterations }]);
    const whole = `${RANDOM} --iterations ${iterations + 20}`;
    await folder.json(`${whole} ${saving} --resume --out resumed.npy`);
    await folder.json(`${whole} --out unbroken.npy`);
    expect(bytesOf("resumed.npy")).toEqual(bytesOf("unbroken.npy"));
    expect(readdirSync(cwd).filter((name) => name.endsWith(".tmp"))).toEqual([]);
  });

  it("writes the current point on Ctrl-C, with no checkpoint", async () => {
    folder.write(
      "ctrl-c.cjs",
      `setInterval(() => process.listenerCount("SIGINT") && process.kill(process.pid, "SIGINT"), 300).unref();`,
    );
    const { stdout } = await begin(`${RANDOM} ${ENDLESS} --out cut.npy --json`, "-r", path("ctrl-c.cjs"))
      .ended;
    const { status, iterations } = JSON.parse(stdout);
    expect(status).toBe("aborted");
    await folder.json(`${RANDOM} --iterations ${iterations} --out unbroken.npy`);
    expect(bytesOf("cut.npy")).toEqual(bytesOf("unbroken.npy"));
  });
});

it("does not redo the finished slices of a stack", async () => {
  const line = `${STACK} --threads 1 --iterations 5 --checkpoint stack.ckpt`;
  const first = await folder.json(`${line} --out first.npy`);
  const finished = ["stack.ckpt", "stack.ckpt.slices/4.ckpt"];
  const stamps = () => finished.map((name) => statSync(path(name), { bigint: true }).mtimeNs);
  const before = stamps();
  rmSync(path("stack.ckpt.slices/8.ckpt"));
  const second = await folder.json(`${line} --resume --threads 2 --out second.npy`);
  expect(stamps()).toEqual(before);
  expect(existsSync(path("stack.ckpt.slices/8.ckpt"))).toBe(true);
  expect(bytesOf("second.npy")).toEqual(bytesOf("first.npy"));
  expect(second.residual).toBe(first.residual);
});

it("refuses a checkpoint that is damaged, foreign or not asked for, and leaves it as it is", async () => {
  await folder.json(`${SYSTEM} --iterations 3 --checkpoint good.ckpt`);
  folder.write("cut.ckpt", bytesOf("good.ckpt").subarray(0, 900));
  for (const [name, line, reason] of [
    ["cut.ckpt", `${SYSTEM} --resume`, "damaged"],
    ["A.mtx", `${SYSTEM} --resume`, "not a checkpoint"],
    ["good.ckpt", "solve A.mtx --rhs 1 --resume", "another problem"],
    ["good.ckpt", `${STACK} --resume`, "another problem"],
    ["good.ckpt", `${SYSTEM} --resume --seed 4`, "seed"],
    ["good.ckpt", SYSTEM, "--resume"],
  ]) {
    const before = bytesOf(name);
    await folder.refuses(`${line} --checkpoint ${name}`, name, reason);
    expect(bytesOf(name)).toEqual(before);
  }
  await folder.refuses(`${SYSTEM} --resume`, "--checkpoint");
});

describe.skipIf(process.platform !== "linux")("a disk that takes no more", () => {
  const limited = (blocks, line) =>
    start("sh", ["-c", `ulimit -f ${blocks}; exec "$@"`, "sh", process.execPath, CLI, ...line.split(" ")], {
      cwd,
    }).ended;

  it("leaves the earlier output and checkpoint whole", async () => {
    const line = `${RANDOM} --out full.npy`;
    await folder.json(`${line} --iterations 3 --checkpoint full.ckpt`);
    const files = () => [bytesOf("full.npy"), bytesOf("full.ckpt"), readdirSync(cwd)];
    const before = files();
    for (const [more, name] of [
      ["", "full.npy"],
      [" --checkpoint full.ckpt --resume", "full.ckpt"],
    ]) {
      const { code, stderr } = await limited(1, `${line} --iterations 9${more}`);
      expect([code, stderr]).toEqual([2, expect.stringContaining(name)]);
      expect(files()).toEqual(before);
    }
  });

  it("goes on when a later checkpoint fails", async () => {
    const { code, stderr } = await limited(
      8,
      `${RANDOM} --iterations 200 --checkpoint late.ckpt --out late.npy`,
    );
    expect([code, stderr]).toEqual([0, expect.stringContaining("was not saved")]);
    await folder.json(`${RANDOM} --iterations 200 --checkpoint late.ckpt --resume --out again.npy`);
    expect(bytesOf("again.npy")).toEqual(bytesOf("late.npy"));
  });
});

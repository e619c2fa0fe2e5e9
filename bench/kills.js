// node bench/kills.js [KILLS] [SEED]
// Kills runs with SIGKILL at seeded random moments, resumes them, and compares the bytes with an unbroken run's.
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { writeNpy } from "fejer/io";
import { seeded } from "../test/support/random.js";
import { begin, finish, path, writeStack } from "./jobs.js";

const [kills = 50, seed = 1] = process.argv.slice(2).map(Number);
const random = seeded(seed);

writeFileSync(
  path("A.npy"),
  writeNpy({ shape: [600, 800], data: Float64Array.from(random.matrix(600, 800, 0.05).flat()) }),
);
await writeStack("stack.npy", 64, 40, 10);
const SYSTEM = "solve A.npy --rhs 1 --tolerance 0 --iterations 600";
const RUNS = [
  `${SYSTEM} --order shuffled --objective l1 --accept nonascent --restart 50 --compare`,
  `${SYSTEM} --strings 3 --extrapolate --order random --min -5 --objective squared-norm`,
  `${SYSTEM} --method equilibrated --objective linear --cost 1 --min -5`,
  "reconstruct stack.npy --angles 0:180 --threads 1 --iterations 30",
  "reconstruct stack.npy --angles 0:180 --slices 2:3 --method sart --iterations 100",
];
// Saves follow each other closely, so that many kills fall in the middle of one.
const SAVING = "--checkpoint run.ckpt --checkpoint-interval 0.005 --out x.npy";

const timeless = (json) =>
  JSON.stringify(json, (key, value) => (key === "seconds" || key === "wall" ? undefined : value));
const clear = () => {
  for (const name of ["run.ckpt", "run.ckpt.slices", "x.npy"])
    rmSync(path(name), { recursive: true, force: true });
};

const unbroken = [];
for (const line of RUNS) {
  const json = await finish(`${line} --out x.npy`);
  unbroken.push({ json: timeless(json), bytes: readFileSync(path("x.npy")), ms: 1000 * json.seconds });
}

const tally = { killed: 0, "during a write": 0, "same bits": 0 };
while (tally.killed < kills) {
  const which = tally.killed % RUNS.length;
  const { json, bytes, ms } = unbroken[which];
  clear();
  const { child, ended } = begin(`${RUNS[which]} ${SAVING}`);
  // The clock starts at the first checkpoint: an earlier kill would only test a fresh start.
  while (!existsSync(path("run.ckpt")) && child.exitCode === null) await sleep(1);
  await sleep(random.real(0, 1.2 * ms));
  child.kill("SIGKILL");
  const { code, signal, stderr } = await ended;
  if (code) throw new Error(stderr);
  if (signal !== "SIGKILL") continue;
  tally.killed++;
  const folders = ["", "run.ckpt.slices"].map(path).filter(existsSync);
  if (folders.some((folder) => readdirSync(folder).some((name) => name.endsWith(".tmp"))))
    tally["during a write"]++;
  const resumed = await finish(`${RUNS[which]} ${SAVING} --resume`);
  if (timeless(resumed) === json && readFileSync(path("x.npy")).equals(bytes)) tally["same bits"]++;
  else console.log(`kill ${tally.killed} resumed differently: fejer ${RUNS[which]}`);
}
console.log(tally);
process.exitCode = tally["same bits"] === kills ? 0 : 1;

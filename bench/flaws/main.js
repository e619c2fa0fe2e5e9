// How often a clean scan draws a warning, and how often a flaw is corrected or named:
// node bench/flaws/main.js [--scans 200] [--first 1] [--only clean|FLAW] [--baseline CHECKOUT]
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import * as ct from "../../dist/ct.js";
import * as io from "../../dist/io.js";
import { FLAWS } from "./flaws.js";
import { drawScan, errorOf, randomOf, range, record } from "./scans.js";
import { cleanTrial, describe, flawedTrial } from "./trial.js";

const library = { ...ct, ...io };
const text = { type: "string" };
const {
  scans = 200,
  first = 1,
  only,
  baseline,
} = parseArgs({ options: { scans: text, first: text, only: text, baseline: text } }).values;

/** The error of another build's command on a clean scan. */
async function baselineError(scan, seed) {
  const { shape, data, options, scale } = record(scan, randomOf(seed));
  const cwd = mkdtempSync(join(tmpdir(), "fejer-flaws-"));
  const save = (name, array) => {
    writeFileSync(join(cwd, `${name}.npy`), io.writeNpy(array));
    return `${name}.npy`;
  };
  const flags = Object.entries(options).flatMap(([name, value]) => {
    const flag = `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
    if (typeof value !== "object") return value === true ? [flag] : [flag, String(value)];
    return [flag, save(name, value.data ? value : { shape: [value.length], data: value })];
  });
  const words = [resolve(baseline, "dist/cli.js"), "reconstruct", save("scan", { shape, data }), ...flags];
  try {
    execFileSync(process.execPath, [...words, "--threads", "1", "--out", "x.npy"], { cwd, stdio: "ignore" });
    return errorOf(scan, (await io.readArray(readFileSync(join(cwd, "x.npy")))).data, scale);
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

const [cleans, flawed, ratios] = [[], [], []];
const note = (seed, scan, what) => console.log(`seed ${seed} (${describe(scan)}): ${what}`);
for (const seed of range(Number(scans)).map((i) => Number(first) + i)) {
  const clean = only && only !== "clean" ? undefined : await cleanTrial(library, seed);
  if (clean) cleans.push(clean);
  if (clean?.messages.length > 0) note(seed, clean.scan, `clean, but "${clean.messages.join(" ")}"`);
  // The first release has no cone beam.
  if (clean && baseline && clean.scan.beam !== "cone") {
    ratios.push(clean.error / (await baselineError(clean.scan, seed)));
    if (ratios.at(-1) > 1.1)
      note(
        seed,
        clean.scan,
        `error ${clean.error.toFixed(3)}, ${ratios.at(-1).toFixed(2)} of the baseline's`,
      );
  }
  if (only === "clean" || !(FLAWS[only]?.suits?.(drawScan(randomOf(seed))) ?? true)) continue;
  const trial = await flawedTrial(library, seed, { name: only, clean });
  flawed.push(trial);
  const errors = `error ${trial.error.toFixed(3)} against ${trial.cleanError.toFixed(3)}`;
  if (!trial.isCorrected && (only || !trial.isNamed))
    note(seed, trial.scan, `${trial.flaw}, ${errors}, "${trial.messages.join(" ")}"`);
}

const count = (trials, test) => trials.filter(test).length;
if (cleans.length > 0)
  console.log(
    `\nclean scans with a warning: ${count(cleans, ({ messages }) => messages.length > 0)} of ${cleans.length}`,
  );
if (ratios.length > 0) {
  ratios.sort((a, b) => a - b);
  const typical = Math.exp(ratios.reduce((total, ratio) => total + Math.log(ratio), 0) / ratios.length);
  const [mean, least, middle, most] = [typical, ratios[0], ratios[ratios.length >> 1], ratios.at(-1)].map(
    (ratio) => ratio.toFixed(3),
  );
  console.log(
    `error over the baseline's, in ${ratios.length} scans: geometric mean ${mean}, median ${middle}, ${least} to ${most}`,
  );
}
const tally = (trials) => ({
  scans: trials.length,
  corrected: count(trials, ({ isCorrected }) => isCorrected),
  "only named": count(trials, ({ isCorrected, isNamed }) => !isCorrected && isNamed),
  missed: count(trials, ({ isCorrected, isNamed }) => !isCorrected && !isNamed),
});
const names = Object.keys(FLAWS).filter((name) => flawed.some(({ flaw }) => flaw === name));
if (flawed.length > 0)
  console.table({
    ...Object.fromEntries(names.map((name) => [name, tally(flawed.filter(({ flaw }) => flaw === name))])),
    all: tally(flawed),
  });

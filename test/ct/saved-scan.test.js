// Checkpoints of the first release, whose axis and padding today's code would not choose.
import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { readArray } from "../../src/io/index.js";
import { decode, encode } from "../../src/solver/checkpoint/format.js";
import { CLI, workFolder } from "../support/cli.js";
import { expectClose } from "../support/expect.js";
import { lacksMpi, startRanks } from "../support/mpi.js";

const { cwd, path, json, refuses, write } = workFolder();
const load = async (name) => (await readArray(readFileSync(path(name)))).data;
const FAN = "--source-origin 150 --source-detector 220";
let runs = 0;

/** Saves a run of 2 iterations as that release would have, and gives the command that resumes it up to 5. */
async function saveRun(beam, chosen, kept = "") {
  await json(
    `simulate ellipses --size 32 --views 40 --detectors 46 --center 24.3 --out scan.npy ${beam}`.trim(),
  );
  const line = `reconstruct scan.npy --angles 0:${beam ? `360 ${beam}` : 180}${kept}`;
  await json(`${line} ${chosen} --no-checks --iterations 5 --out unbroken.npy`);
  const name = `${runs++}.ckpt`;
  await json(`${line} ${chosen} --no-checks --iterations 2 --checkpoint ${name}`);
  const saved = decode(readFileSync(path(name)), name);
  delete saved.fingerprint.settings.perturbation;
  write(name, encode(saved));
  return `${line} --iterations 5 --checkpoint ${name} --resume --out resumed.npy`;
}

it.each([
  ["an axis that was found elsewhere", "", "--center 24.87", ""],
  ["a binned scan", "", "--center 23.04", " --bin 2"],
  ["another padding", "", "--center 24.3 --pad 3", ""],
  ["a fan whose axis was left in the middle", FAN, "--center 22.5", ""],
])("resumes %s", async (_, beam, chosen, kept) => {
  const { center } = await json(await saveRun(beam, chosen, kept));
  expect(center).toBe(Number(chosen.split(" ")[1]));
  expectClose(await load("resumed.npy"), await load("unbroken.npy"), 1e-3);
});

it("goes on from a start that is now worked out differently, and says so", async () => {
  const { warnings, iterations } = await json(`${await saveRun("", "--center 24.3")} --x0 fbp`);
  expect([iterations, warnings.join()]).toEqual([5, expect.stringContaining("its data or its start differ")]);
});

it("still refuses an axis that the user has changed", async () =>
  refuses(`${await saveRun("", "--center 24.11")} --center 24.5`, "scan geometry differs"));

describe.skipIf(lacksMpi())("on two ranks", () =>
  it("resumes with the saved axis", async () => {
    const words = `${await saveRun("", "--center 25.02 --method dsap --strings 2")} --mpi --json`.split(" ");
    const { code, stdout, stderr } = await startRanks(2, [CLI, ...words], { cwd }).ended;
    expect(code, stderr).toBe(0);
    expect(JSON.parse(stdout)).toMatchObject({ center: 25.02, iterations: 5 });
  }),
);

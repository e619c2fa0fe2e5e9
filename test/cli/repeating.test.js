// What one run writes, the next can read: its settings and its result.

import { readFileSync } from "node:fs";
import { beforeAll, describe, expect, it } from "vitest";
import { flagOf } from "../../src/core/options.js";
import { workFolder } from "../support/cli.js";

const folder = workFolder();
const bytesOf = (name) => readFileSync(folder.path(name));

beforeAll(async () => {
  folder.write(
    "model.mps",
    "NAME M\nOBJSENSE\n MAX\nROWS\n N GAIN\n L CAP\nCOLUMNS\n X GAIN 1 CAP 1\nRHS\n RHS CAP 10\nENDATA\n",
  );
  await folder.json("simulate --size 9 --views 12 --matrix A.mtx --rhs b.npy");
  await folder.json("simulate --size 15 --views 16 --source-origin 40 --source-detector 60 --out fan.npz");
});

describe("settings, given as flags, repeat the run", () => {
  it.each([
    ["solve model.mps", "--iterations 300"],
    ["solve A.mtx", "--rhs b.npy --min 0 --objective l1 --blocks 3 --iterations 9"],
    ["reconstruct fan.npz", "--bin 2 --tune"],
  ])("%s %s", async (command, flags) => {
    const { settings } = await folder.json(`${command} ${flags} --out first.npy`);
    const given = Object.entries(settings)
      .filter(([, value]) => value !== false)
      .map(([name, value]) => (value === true ? flagOf(name) : `${flagOf(name)}=${value}`));
    await folder.json(`${command} ${given.join(" ")} --out second.npy`);
    expect(bytesOf("second.npy")).toEqual(bytesOf("first.npy"));
  });
});

describe("an image that solve wrote", () => {
  const SYSTEM = "A.mtx --rhs b.npy --shape 9x9";
  let residual;
  beforeAll(async () => {
    ({ residual } = await folder.json(`solve ${SYSTEM} --iterations 5 --out x.npy`));
  });

  it("serves as a start, bounds and a cost", async () => {
    const uses = "--x0 x.npy --min x.npy --max x.npy --objective linear --cost x.npy";
    expect(await folder.json(`solve ${SYSTEM} ${uses} --iterations 0`)).toMatchObject({ residual });
  });

  it("serves as an anchor and a reference", async () => {
    const { anchor, level } = await folder.json(
      `analyze ${SYSTEM} --objective tv --anchor x.npy --reference x.npy`,
    );
    expect(anchor).toMatchObject({ residual, objective: level });
  });

  it("may replace its own start, but no other input", async () => {
    await folder.json(`solve ${SYSTEM} --x0 x.npy --iterations 0 --out x.npy`);
    await folder.refuses(`solve ${SYSTEM} --out ./b.npy`, "./b.npy would overwrite an input");
    await folder.refuses("solve A.mtx:matrix --rhs 1 --out A.mtx", "A.mtx would overwrite an input");
  });

  it("is refused for another shape", () =>
    folder.refuses("solve A.mtx --rhs b.npy --shape 3x27 --x0 x.npy", "x.npy is 9 × 9", "3 × 27"));
});

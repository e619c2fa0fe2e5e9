// fejer analyze, --compare and --report, and the examples, as a user runs them.

import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { describe, expect, it } from "vitest";
import { writeNpy } from "../../src/io/index.js";
import { chromiumPath, launchChromium, openPage } from "../browser/pages.js";
import { matrixMarket, ROOT, runNode, workFolder } from "../support/cli.js";
import { lacksMpi } from "../support/mpi.js";
import { describeIfPresent } from "../support/shared.js";

const folder = workFolder();
const HOSTILE = `<script>alert("x")<img src=x onerror=alert(1)>&amp;.mtx`;
folder.write("one.mtx", matrixMarket([[1]]));
folder.write(
  HOSTILE,
  matrixMarket([
    [1, -1],
    [1, 0],
  ]),
);
folder.write("x0.txt", "-2\n-1\n");
folder.write("sinogram.csv", "0,1,2,0\n0,2,1,0\n1,1,1,0\n");
folder.write(
  "model.mps",
  "NAME M\nROWS\n N COST\n L CAP\nCOLUMNS\n X COST -1 CAP 1\nRHS\n RHS CAP 10\nENDATA\n",
);

const STEPS = "--steps 1 --step-scale 1 --step-ratio 0.5";
const EXAMPLE = `analyze one.mtx --lower 0 --upper 10 --objective squared-norm ${STEPS} --anchor 8`;

describe("analyze", () => {
  it("gives Example 4.5 as JSON", async () => {
    expect(await folder.json(`${EXAMPLE} --x0 10.5 --level 0 --distance 8`)).toMatchObject({
      firstBudget: 1,
      totalBudget: 2,
      distance: 8,
      negativeCondition: true,
      minimumStartDistance: 3,
      minimumBudget: 5.5,
      verdict: "unreachable",
      anchor: { x: [8] },
      settings: { stepScale: 1, anchor: "8" },
    });
  });

  it("resumes its run from a checkpoint, to the same point and verdict", async () => {
    const line = `${EXAMPLE} --x0 20 --level 0 --tolerance 0`;
    const stopped = await folder.json(`${line} --run until-out-of-reach --checkpoint run.ckpt`);
    expect(stopped.run).toMatchObject({ status: "out-of-reach", iterations: 1 });
    const resumed = await folder.json(`${line} --iterations 9 --checkpoint run.ckpt --resume`);
    const { verdict, run, reach } = await folder.json(`${line} --iterations 9 --run full`);
    expect(resumed).toMatchObject({ verdict, run: { objective: run.objective, iterations: 9 } });
    expect(resumed.reach.radius).toBe(reach.radius);
    expect(resumed.reach.history).toEqual(reach.history.slice(1));
    await folder.refuses(`${line} --x0 21 --checkpoint run.ckpt --resume`, "run.ckpt", "another problem");
  });

  it.skipIf(lacksMpi())("says why it cannot share its work among ranks", () =>
    folder.refuses(`${EXAMPLE} --level 0 --mpi`, "needs every row in one process"),
  );

  it("gives the verdict, the remedy and both sides in words", async () => {
    const { stdout } = await folder.run(`${EXAMPLE} --x0 13 --reference 0`);
    for (const text of ["verdict: unreachable", "Remedy: a step budget of at least 3", "5 < 3"])
      expect(stdout).toContain(text);
  });

  it("follows the run, and its twin", async () => {
    const { run, alternative } = await folder.json(`${EXAMPLE} --x0 20 --minimizer 0 --compare --out x.txt`);
    expect(run.gain).toBeCloseTo(19, 2);
    expect(alternative.shown).toBe("ii");
    expect(Number(readFileSync(folder.path("x.txt"), "utf8"))).toBeCloseTo(9, 4);
    const stopped = await folder.json(`${EXAMPLE} --x0 20 --level 0 --run until-out-of-reach`);
    expect(stopped.run).toMatchObject({ status: "out-of-reach", iterations: 1 });
  });

  it("takes a model's own objective", async () => {
    const { verdict, distance, warnings } = await folder.json(`analyze model.mps --level -9 ${STEPS}`);
    expect(verdict).toBe("unreachable");
    expect(distance).toBeCloseTo(9, 6);
    expect(warnings).toEqual([expect.stringContaining("kaczmarz")]);
  });

  it.each([
    ["", "needs a target"],
    ["--level 0 --effort 0", "--effort must be"],
    ["--level 0 --anchor x0.txt", "anchor"],
    ["--level 0 --report page.pdf", "must end in .html"],
    ["--level 0 --report missing/page.html", "missing"],
  ])("refuses %j", (flags, message) => folder.refuses(`${EXAMPLE} ${flags}`, message));
});

describe("--report", () => {
  it("of a scan shows both images and their difference", async () => {
    const { twin } = await folder.json("reconstruct sinogram.csv --angles 0:180 --report scan.html");
    expect(twin.iterations).toBeGreaterThan(0);
    expect(readFileSync(folder.path("scan.html"), "utf8").match(/<img /g)).toHaveLength(3);
  });

  it("of a stack sums the slices' gains", async () => {
    const data = Float64Array.from({ length: 24 }, (_, i) => (i * i) % 5);
    folder.write("stack.npy", writeNpy({ shape: [3, 2, 4], data }));
    const run = await folder.json("reconstruct stack.npy --angles 0:180 --tolerance 0 --report stack.html");
    expect(run.gain).toBeCloseTo(run.twin.objective - run.objective, 6);
    expect(run.atEqualIterations.gain).toBeCloseTo(run.gain, 6);
    expect(run.atEqualResidual.twin.residual).toBeGreaterThan(0);
  });
});

describeIfPresent(chromiumPath, "Chromium", "the report in Chromium", () => {
  const flags = `--upper -3 --x0 x0.txt --objective squared-norm --method kaczmarz ${STEPS} --report page.html`;

  it("shows a file name as text", async () => {
    const { stdout, stderr } = await folder.run(["solve", HOSTILE, ...flags.split(" ")]);
    expect(stdout).toMatch(/gain over the twin +-0\.2251/);
    expect(stderr).toContain("worse than its twin");
    const browser = await launchChromium();
    try {
      const { page, errors } = await openPage(browser, pathToFileURL(folder.path("page.html")).href);
      expect([await page.title(), await page.textContent("h1")]).toEqual([HOSTILE, HOSTILE]);
      expect(await page.locator("script, img").count()).toBe(0);
      expect(await page.locator("svg[role=img]").count()).toBe(5);
      expect(errors).toEqual([]);
    } finally {
      await browser.close();
    }
  });
});

it.each([
  ["negative-condition.js", /8\.500.* holds\..*9\.000.*does not hold.*iteration 1\. The run ends at 9\.000/s],
  ["out-of-reach.js", /^unreachable.*Remedy.*is missed.*converged.*is reached/s],
])("examples/%s tells its story", async (name, story) => {
  expect((await runNode([`examples/${name}`], { cwd: ROOT })).stdout).toMatch(story);
});

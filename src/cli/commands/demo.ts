import { Command } from "commander";
import type { Comparison } from "../../analysis/twin/compare.js";
import type { Numbers } from "../../core/checks.js";
import { FejerError } from "../../core/errors.js";
import { evenAngles, parallelBeam } from "../../ct/geometry/slice.js";
import { project } from "../../ct/projectors/project.js";
import { psnr } from "../../ct/simulation/metrics.js";
import { sheppLogan } from "../../ct/simulation/phantom.js";
import { writePng } from "../../io/formats/png.js";
import { totalVariation } from "../../objectives/total-variation.js";
import { box } from "../../sets/box.js";
import { linear } from "../../sets/linear.js";
import type { SolveOptions } from "../../solver/types.js";
import { execute } from "../execute.js";
import { checkWritable, writeAtomic } from "../files/atomic.js";
import { prepareReport } from "../report.js";
import { describeEngine, formatTable, printJson, summaryRows, toJson } from "../summary.js";
import { clearProgress } from "../terminal.js";

const [SIZE, VIEWS, DETECTORS, GUTTER] = [256, 60, 362, 4];
/** The head's soft tissue lies between these values, and so do the streaks. */
const WINDOW = { min: 0, max: 0.5 };

function sideBySide(images: readonly Numbers[]): Uint8Array {
  const width = images.length * (SIZE + GUTTER) - GUTTER;
  const data = new Float64Array(SIZE * width).fill(WINDOW.max);
  for (const [panel, image] of images.entries()) {
    for (let j = 0; j < SIZE * SIZE; j++)
      data[Math.floor(j / SIZE) * width + panel * (SIZE + GUTTER) + (j % SIZE)] = image[j];
  }
  return writePng({ shape: [SIZE, width], data }, WINDOW);
}

async function run(flags: { out: string; report?: string; json?: boolean }): Promise<void> {
  const { out, json } = flags;
  if (!/\.png$/i.test(out))
    throw new FejerError("invalid-option", `the demo writes a picture, so ${out} must end in .png`);
  await checkWritable(out);
  const report = await prepareReport(flags);
  const phantom = sheppLogan(SIZE);
  const scan = parallelBeam({ angles: evenAngles(VIEWS), detectors: DETECTORS, size: SIZE });
  const options: SolveOptions = {
    constraints: [linear(scan, { equals: await project(scan, phantom) }), box({ min: 0 })],
    objective: totalVariation({ shape: [SIZE, SIZE] }),
    relaxation: 1.5,
    iterations: 50,
    precision: "f32",
  };
  const outcome = (await execute(options, { compare: true })) as Comparison;
  await writeAtomic(out, sideBySide([phantom, outcome.twin.x, outcome.x]));
  await report?.write({ title: `A head from ${VIEWS} views`, result: outcome, shape: [SIZE, SIZE] });
  const [superiorized, twin] = [psnr(outcome.x, phantom), psnr(outcome.twin.x, phantom)];
  if (json) {
    const run = toJson(outcome, {});
    printJson({ ...run, psnr: superiorized, twin: { ...(run.twin as object), psnr: twin } });
    return;
  }
  clearProgress();
  process.stdout.write(`A ${SIZE} × ${SIZE} head from ${VIEWS} views, with and without steps that lower total variation.
${describeEngine(outcome)}
${formatTable([...summaryRows(outcome), ["PSNR", `${superiorized.toFixed(1)} dB`, `${twin.toFixed(1)} dB`]])}
Wrote ${out}: the phantom, the twin, and the superiorized image.
`);
}

export const demoCommand = (): Command =>
  new Command("demo")
    .description("reconstruct a phantom from few views, with and without superiorization")
    .option("--out <FILE>", "the picture to write", "fejer-demo.png")
    .option("--report <FILE.html>", "write a page of plots and figures")
    .option("--json", "print one JSON object instead of a summary")
    .addHelpText("after", "\nExample:\n  fejer demo --out head.png")
    .action(run);

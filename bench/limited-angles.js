// How well the priors fill in what a scan leaves out, through the command and the library.
// Usage: node bench/limited-angles.js helsinki FOLDER [FIRST_VIEW] [CHECKOUT]   the challenge's training scans
//        node bench/limited-angles.js simulated [OBJECT…]
// With a CHECKOUT, that build's default run is timed beside each of ours.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import * as ct from "../dist/ct.js";
import { readArray } from "../dist/io.js";
import { matthews } from "./matthews.js";
import { labelsOf, objects, scanOf } from "./objects.js";

const PRIORS = "--materials 1 --support disc --beam-hardening auto".split(" ");
const load = async (path) => (await readArray(readFileSync(path), { name: path })).data;

function timed(root, words) {
  const start = performance.now();
  execFileSync(process.execPath, [join(root, "dist/cli.js"), "reconstruct", ...words], { stdio: "ignore" });
  return ((performance.now() - start) / 1000).toFixed(1);
}

async function helsinki(folder, first = 0, other) {
  const scratch = mkdtempSync(join(tmpdir(), "fejer-"));
  const [out, scores] = [join(scratch, "image.npy"), []];
  for (const name of ["ta", "tb", "tc", "td"]) {
    const truth = await load(join(folder, `htc2022_${name}_full_recon_fbp_seg.mat`));
    for (const arc of [90, 60, 30]) {
      const views = `${first}:${Number(first) + 2 * arc + 1}`;
      const words = [join(folder, `htc2022_${name}_full.mat`), "--size", "512", "--views", views];
      const seconds = timed(fileURLToPath(new URL("..", import.meta.url)), [
        ...words,
        ...PRIORS,
        "--out",
        out,
      ]);
      scores.push(matthews(await load(out), truth));
      console.log(
        `${name} ${arc}°  ${scores.at(-1).toFixed(3)}  ${seconds} s${other ? `  against ${timed(other, words)} s` : ""}`,
      );
    }
  }
  rmSync(scratch, { recursive: true });
  console.log(`mean ${(scores.reduce((a, b) => a + b) / scores.length).toFixed(3)}`);
}

async function simulated(...names) {
  for (const name of names.length > 0 ? names : Object.keys(objects)) {
    const { values, isSolid } = objects[name];
    const size = isSolid ? 64 : 256;
    const truth = labelsOf(objects[name], size);
    const plans = { "60°": ct.evenAngles(60, 20, 80), "10 views": ct.evenAngles(10, 0, isSolid ? 200 : 180) };
    for (const [plan, angles] of Object.entries(plans)) {
      const scan = await scanOf(ct, objects[name], size, angles, 1e5);
      const runs = {
        "from 0": { x0: 0 },
        defaults: {},
        "values estimated": { materials: values.length, support: "hull" },
        "values given": { materials: values, support: "hull" },
      };
      const cells = [];
      for (const [run, options] of Object.entries(runs)) {
        const { x, priors } = await ct.reconstruct(scan, options);
        const wrong = ct.segment(x, priors?.materials ?? values).filter((label, j) => label !== truth[j]);
        cells.push(`${run} ${wrong.length}`);
      }
      console.log(`${name}, ${plan}, wrong labels: ${cells.join(", ")}`);
    }
  }
}

const [part = "simulated", ...rest] = process.argv.slice(2);
await { helsinki, simulated }[part](...rest);

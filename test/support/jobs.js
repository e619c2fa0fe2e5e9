// Files for long runs of the command, and ways to catch a run in the middle.

import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { writeNpy } from "../../src/io/index.js";
import { matrixMarket } from "./cli.js";
import { headScan } from "./problems.js";
import { seeded } from "./random.js";

export const SYSTEM = "solve A.mtx --rhs b.mtx";
export const STACK = "reconstruct stack.npy --angles 0:180";

/** Writes the files of SYSTEM and STACK. Each slice of the stack is the head at another scale, with one NaN. */
export async function writeInputs(folder, slices) {
  const { rows, equals } = seeded(2).system(90, 80, 0.2);
  folder.write("A.mtx", matrixMarket(rows));
  folder.write("b.mtx", matrixMarket(equals));
  const { scan, sinogram } = await headScan(24, 20);
  const { detectors } = scan;
  const data = Float32Array.from({ length: sinogram.length * slices }, (_, at) => {
    const [line, detector] = [Math.floor(at / detectors), at % detectors];
    const [view, slice] = [Math.floor(line / slices), line % slices];
    return view === 3 && detector === 9 ? NaN : ((1 + slice) / 50) * sinogram[view * detectors + detector];
  });
  folder.write("stack.npy", writeNpy({ shape: [20, slices, detectors], data }));
  return { rows, equals };
}

/** The iterations that a checkpoint file holds, or 0 if there is none yet. */
export function savedIterations(path) {
  try {
    return Number(/"iterations":(\d+)/.exec(readFileSync(path, "latin1"))[1]);
  } catch {
    return 0;
  }
}

/** Waits until the condition holds. Fails if the job ends first. */
export async function whileRunning({ child, ended }, isTime) {
  while (!isTime()) {
    if (child.exitCode !== null || child.signalCode) throw new Error(`ended early: ${(await ended).stderr}`);
    await sleep(5);
  }
}

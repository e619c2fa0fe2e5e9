// node bench/ranks.js [ROUNDS] [SLICES]
// Two ranks against one process, at one thread each, by the wall clock of the whole job. It needs two idle cores.
import { readFileSync } from "node:fs";
import { finish, path, writeStack } from "./jobs.js";

const [rounds = 3, slices = 32] = process.argv.slice(2).map(Number);
await writeStack("stack.npy", 512, 180, slices);

const STACK = "reconstruct stack.npy --angles 0:180 --threads 1";
const SLICE = `${STACK} --slices 0:1 --objective none --relaxation 1 --tolerance 0.001 --iterations 500`;
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

async function race(line, figure) {
  const runs = [];
  for (let round = 0; round < rounds; round++)
    runs.push([await finish(`${line} --out one.npy`), await finish(`${line} --out two.npy`, 2)]);
  const round = (value) => Number(value.toPrecision(3));
  const ratios = runs.map(([one, two]) => round(one[figure] / two[figure]));
  return {
    "one, s": round(median(runs.map(([one]) => one[figure]))),
    "two, s": round(median(runs.map(([, two]) => two[figure]))),
    "times as fast": median(ratios),
    range: `${Math.min(...ratios)}–${Math.max(...ratios)}`,
    iterations: runs[0].map(({ iterations }) => iterations).join(", "),
    "same bytes": readFileSync(path("one.npy")).equals(readFileSync(path("two.npy"))),
  };
}

console.log(
  "512 × 512 pixels, 180 views. The stack by the wall clock; one slice by the solver's, to the same residual.",
);
console.table({
  [`${slices} slices`]: await race(STACK, "wall"),
  "one slice, the same two strings": await race(`${SLICE} --strings 2 --extrapolate`, "seconds"),
  "one slice, auto": await race(SLICE, "seconds"),
});

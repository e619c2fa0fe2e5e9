// Reconstructs one slice with TV steps, and prints this process's peak memory in MB.
// Usage: node bench/one-slice.js SIZE VIEWS parallel|fan [CHECKOUT]
import { existsSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { scanIn } from "./scan.js";

const [size, views] = process.argv.slice(2, 4).map(Number);
const [beam, root = "."] = process.argv.slice(4);
const load = (name) => import(pathToFileURL(resolve(root, `dist/${name}.js`)));
const [{ box, linear, solve, totalVariation }, ct] = [await load("index"), await load("ct")];
const scan = scanIn({ ct }, size, views, beam);
const b = await ct.project(scan, ct.sheppLogan(size));
await solve({
  constraints: [linear(scan, { equals: b }), box({ min: 0 })],
  objective: totalVariation({ shape: [size, size] }),
  precision: "f32",
  iterations: 2,
});
// On Linux, maxRSS starts from the parent's.
const status = existsSync("/proc/self/status") && readFileSync("/proc/self/status", "utf8");
const kibibytes = status ? Number(status.match(/VmHWM:\s*(\d+)/)[1]) : process.resourceUsage().maxRSS;
console.log((kibibytes * 1024) / 1e6);

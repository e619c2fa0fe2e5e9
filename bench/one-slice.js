// Reconstructs one slice with TV steps, and prints this process's peak memory in MB.
// Usage: node bench/one-slice.js SIZE VIEWS parallel|fan
import { existsSync, readFileSync } from "node:fs";
import { box, linear, solve, totalVariation } from "../dist/index.js";
import { scanProblem } from "./problems.js";

const [size, views] = process.argv.slice(2, 4).map(Number);
const { scan, b } = await scanProblem(size, views, process.argv[4]);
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

// Reconstructs one slice with TV steps, and prints this process's peak memory in MB.
// Usage: node bench/one-slice.js SIZE VIEWS parallel|fan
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
console.log((process.resourceUsage().maxRSS * 1024) / 1e6);

// Solves a thousand systems, and watches the memory. Then solves one that is too large for a single WebAssembly
// memory, and compares the peak with the packed matrix.
// Usage: node bench/large.js [MILLIONS OF NON-ZEROS, default 500]
import { box, linear, solve } from "../dist/index.js";
import { randomProblem } from "./problems.js";

const megabytes = (bytes) => `${Math.round(bytes / 1e6)} MB`;

async function many() {
  const { matrix, b } = await randomProblem(20_000, 5000, 64);
  const constraints = [linear(matrix, { equals: b }), box({ min: 0 })];
  for (let solves = 1; solves <= 1000; solves++) {
    await solve({ constraints, strings: 2, iterations: 3 });
    if (solves % 200 === 0) console.log(`after ${solves} solves: ${megabytes(process.memoryUsage.rss())}`);
  }
}

async function one(nonzeros) {
  const [perRow, columns] = [1000, 100_000];
  const rows = Math.round(nonzeros / perRow);
  const [indices, data] = [new Int32Array(perRow), new Float64Array(perRow)];
  /** One entry in each stretch of columns, from a xorshift generator seeded by the row. */
  function row(index) {
    const stretch = columns / perRow;
    for (let i = 0, state = Math.imul(index + 1, 0x9e3779b1); i < perRow; i++) {
      state ^= state << 13;
      state ^= state >>> 17;
      state ^= state << 5;
      indices[i] = i * stretch + ((state >>> 0) % stretch);
      data[i] = state / 2 ** 31;
    }
    return { indices, data };
  }
  const truth = Float64Array.from({ length: columns }, (_, j) => 1 + Math.sin(j));
  const b = Float64Array.from({ length: rows }, (_, index) => {
    row(index);
    let sum = 0;
    for (let i = 0; i < perRow; i++) sum += data[i] * truth[indices[i]];
    return sum;
  });
  const matrix = { format: "generated", shape: [rows, columns], row };
  const { x, status, iterations, seconds, history } = await solve({
    constraints: [linear(matrix, { equals: b })],
  });
  const error = x.reduce((most, value, j) => Math.max(most, Math.abs(value - truth[j])), 0);
  // The rows are too wide for 16-bit indices and too thin for cells, so an entry takes 8 + 4 bytes.
  const [packed, peak] = [12 * rows * perRow, 1024 * process.resourceUsage().maxRSS];
  const sweep = (history.at(-2).seconds - history[0].seconds) / (history.length - 2);
  console.log(`${rows} × ${columns}, ${rows * perRow} non-zeros, f64: ${status} in ${iterations} iterations`);
  console.log(
    `${seconds.toFixed(1)} s in all, ${sweep.toFixed(2)} s a sweep, largest error ${error.toExponential(1)}`,
  );
  console.log(`packed ${megabytes(packed)}, peak ${megabytes(peak)}: ${(peak / packed).toFixed(2)} times`);
}

await many();
await one(1e6 * Number(process.argv[2] ?? 500));

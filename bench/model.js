// node bench/model.js
// The cost model of docs/clusters.md. Iterations are measured, in one process with one string for each host.
// Times are assumed.
import { box, linear, solve } from "fejer";
import { evenAngles, parallelBeam, project, sheppLogan } from "fejer/ct";

const [SIZE, VIEWS, DETECTORS, TOLERANCE] = [512, 180, 724, 0.003];
const [SWEEP_MS, REPEATED_MS, MEETINGS] = [60, 1, 3];
const NETWORKS = {
  "10 Gb/s, 30 µs": { bytesPerMs: 1.25e6, latencyMs: 0.03 },
  "100 Gb/s, 2 µs": { bytesPerMs: 1.25e7, latencyMs: 0.002 },
};

function iterationMs(hosts, { bytesPerMs, latencyMs }) {
  const traffic = (2 * (1 - 1 / hosts) * 4 * SIZE ** 2) / bytesPerMs;
  return SWEEP_MS / hosts + REPEATED_MS + traffic + (MEETINGS + 2) * Math.log2(hosts) * latencyMs;
}

const [SLICES, SLICE_MS, START_MS, DISK_BYTES_PER_MS] = [2048, 1000, 3000, 5e5];

function stackMs(hosts, { bytesPerMs }) {
  const sliceOut = 4 * SIZE ** 2 * ((1 - 1 / hosts) / bytesPerMs + 1 / DISK_BYTES_PER_MS);
  return START_MS + SLICES * (SLICE_MS / hosts + sliceOut);
}

const scan = parallelBeam({ angles: evenAngles(VIEWS), detectors: DETECTORS, size: SIZE });
const constraints = [linear(scan, { equals: await project(scan, sheppLogan(SIZE)) }), box({ min: 0 })];
const table = {};
let alone;
for (let hosts = 1; hosts <= 64; hosts *= 2) {
  const method = hosts > 1 ? { strings: hosts, extrapolate: true } : {};
  const { iterations } = await solve({
    constraints,
    ...method,
    precision: "f32",
    tolerance: TOLERANCE,
    history: "exact",
  });
  alone ??= iterations * (SWEEP_MS + REPEATED_MS);
  const speedUp = (network) => Number((alone / iterations / iterationMs(hosts, network)).toPrecision(2));
  const speedUps = Object.entries(NETWORKS).map(([name, network]) => [name, speedUp(network)]);
  const [slow] = Object.values(NETWORKS);
  const stack = Number((stackMs(1, slow) / stackMs(hosts, slow)).toPrecision(2));
  table[hosts] = { stack, iterations, ...Object.fromEntries(speedUps) };
}
console.table(table);

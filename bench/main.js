// npm run bench -- [SUITE …] [--full] [--rounds N] [--peer "NAME=COMMAND"] [--baseline CHECKOUT] [--out FOLDER]
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { setBaseline } from "./builds.js";
import { chart } from "./chart.js";

const SUITES = [
  "sweep",
  "slices",
  "matrices",
  "simultaneous",
  "convergence",
  "packing",
  "stored-threads",
  "sizes",
  "start",
];

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    full: { type: "boolean", default: false },
    rounds: { type: "string" },
    peer: { type: "string", multiple: true, default: [] },
    baseline: { type: "string" },
    out: { type: "string", default: "bench/results" },
  },
});
const unknown = positionals.find((name) => !SUITES.includes(name));
if (unknown) throw new Error(`there is no suite "${unknown}". There are ${SUITES.join(", ")}.`);
const rounds = Number(values.rounds ?? (values.full ? 9 : 3));
if (!(rounds >= 1)) throw new Error(`--rounds takes a number from 1 up, not "${values.rounds}"`);
if (values.baseline) await setBaseline(values.baseline);

const cores = availableParallelism();
const counts = [...new Set([1, Math.min(2, cores), Math.min(8, cores)])];
const threadCounts = counts.map((threads) => [threads, threads > 1 ? `, ${threads} threads` : ""]);
const machine = `${cpus()[0]?.model.trim()}, ${cores} cores, Node ${process.versions.node}`;

function print({ title, rows }) {
  const round = (value) => Number(value.toPrecision(3));
  console.log(`\n${title}`);
  const entries = rows.map(({ name, ms, ratio, lowest, highest, againstBaseline, ...details }) => [
    name,
    {
      ms: round(ms),
      "times as fast": round(ratio),
      range: `${round(lowest)}–${round(highest)}`,
      ...(againstBaseline && { "time ÷ baseline's": round(againstBaseline) }),
      ...Object.fromEntries(Object.entries(details).map(([key, value]) => [key, round(value)])),
    },
  ]);
  console.table(Object.fromEntries(entries));
}

console.log(machine);
const folder = mkdtempSync(join(tmpdir(), "fejer-bench-"));
process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
process.on("SIGINT", () => process.exit(130));
const tables = [];
for (const name of positionals.length > 0 ? positionals : SUITES) {
  const { default: suite } = await import(`./suites/${name}.js`);
  // A long suite is a generator, so that each table shows as soon as it is ready.
  for await (const table of await suite({
    full: values.full,
    rounds,
    peers: values.peer,
    folder,
    threadCounts,
  })) {
    print(table);
    tables.push({ suite: name, ...table });
  }
}

mkdirSync(values.out, { recursive: true });
writeFileSync(join(values.out, "results.json"), `${JSON.stringify({ machine, rounds, tables }, null, 2)}\n`);
writeFileSync(join(values.out, "chart.svg"), chart(tables, `${machine}. Medians of ${rounds} rounds.`));
console.log(`Wrote results.json and chart.svg in ${values.out}`);

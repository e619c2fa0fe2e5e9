// How fast text files are read: node bench/files.js [case …]
// Small cases are parsed from memory. "large" is a file past V8's string limit, read from disk by the command.

import { deepStrictEqual } from "node:assert";
import { constants } from "node:buffer";
import { execFileSync } from "node:child_process";
import { mkdtemp, rm, stat, writeFile } from "node:fs/promises";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { readArray, readMatrix, readMps } from "../dist/io.js";

const SMALL_BYTES = 40e6;
const RUNS = 5;
const SIDE = 1_000_000;
/** Files repeat a block of this many values, since writing numbers is slower than reading them. */
const BLOCK = 100_000;

const value = (k) => Math.sin(k + 1) * 10 ** ((k % 5) - 2);
const index = (k, stride) => ((k * stride) % SIDE) + 1;
const lines = (count, line) => Buffer.from(Array.from({ length: count }, (_, k) => `${line(k)}\n`).join(""));
const repeated = (block, size) => Array(Math.ceil(size / block.length)).fill(block);

function matrixMarket(spell, size = SMALL_BYTES) {
  const block = lines(BLOCK, (k) => `${index(k, 7919)} ${index(k, 104_729)} ${spell(value(k))}`);
  const blocks = repeated(block, size);
  const count = blocks.length * BLOCK;
  const header = `%%MatrixMarket matrix coordinate real general\n${SIDE} ${SIDE} ${count}\n`;
  return {
    chunks: [Buffer.from(header), ...blocks],
    count,
    last: Number(spell(value(BLOCK - 1))),
    read: readMatrix,
  };
}

function table(spell, columns, separator, decimalMark = ".") {
  const cell = (k) => spell(value(k)).replace(".", decimalMark);
  const row = (i) => Array.from({ length: columns }, (_, j) => cell(i * columns + j)).join(separator);
  const chunks = repeated(lines(BLOCK / columns, row), SMALL_BYTES);
  return { chunks, count: chunks.length * BLOCK, last: Number(spell(value(BLOCK - 1))), read: readArray };
}

function mps() {
  const [rows, count] = [20_000, 1_000_000];
  const entry = (k) => `R${(k * 7919) % rows}`.padEnd(10) + value(k).toFixed(6).padStart(12);
  const chunks = [
    Buffer.from("NAME          BENCH\nROWS\n N  COST\n"),
    lines(rows, (i) => ` L  R${i}`),
    Buffer.from("COLUMNS\n"),
    lines(count / 2, (k) => `    ${`X${Math.floor(k / 5)}`.padEnd(10)}${entry(2 * k)}   ${entry(2 * k + 1)}`),
    Buffer.from("ENDATA\n"),
  ];
  const zeros = Array.from({ length: count }, (_, k) => Number(value(k).toFixed(6))).filter((x) => x === 0);
  const read = async (bytes) => (await readMps(bytes)).matrix;
  return { chunks, count: count - zeros.length, last: Number(value(count - 1).toFixed(6)), read };
}

const sixDigits = (x) => x.toPrecision(6);
const CASES = {
  "mtx-17-digits": () => matrixMarket(String),
  "mtx-6-digits": () => matrixMarket(sixDigits),
  "mtx-gzip": () => ({ ...matrixMarket(String), pack: (bytes) => gzipSync(bytes, { level: 1 }) }),
  "csv-17-digits": () => table(String, 100, ","),
  "csv-6-digits": () => table(sixDigits, 100, ","),
  "csv-decimal-commas": () => table(sixDigits, 100, ";", ","),
  "savetxt-column": () => table((x) => x.toExponential(18), 1, " "),
  mps,
};

function report(name, bytes, seconds, note = "") {
  const [size, speed] = [bytes / 1e6, bytes / 1e6 / seconds].map((x) => x.toFixed(0).padStart(5));
  console.log(`${name.padEnd(20)}${size} MB ${speed} MB/s  ${note}`);
}

/** The best of several runs. The figure by processor time holds on a busy machine too. */
async function timeInMemory(name) {
  const { chunks, count, last, read, pack } = CASES[name]();
  const text = Buffer.concat(chunks);
  const bytes = pack?.(text) ?? text;
  let [elapsed, busy] = [Infinity, Infinity];
  for (let run = 0; run < RUNS; run++) {
    const [start, usage] = [performance.now(), process.cpuUsage()];
    const { data } = await read(bytes);
    const { user, system } = process.cpuUsage(usage);
    elapsed = Math.min(elapsed, (performance.now() - start) / 1e3);
    busy = Math.min(busy, (user + system) / 1e6);
    deepStrictEqual([data.length, data.at(-1)], [count, last]);
  }
  report(name, text.length, elapsed, `${(text.length / 1e6 / busy).toFixed(0)} MB a processor second`);
}

async function timeLarge() {
  const folder = await mkdtemp(join(tmpdir(), "fejer-bench-"));
  try {
    const path = join(folder, "large.mtx");
    const { chunks, count } = matrixMarket(String, 1.1 * constants.MAX_STRING_LENGTH);
    await writeFile(path, chunks);
    const command = fileURLToPath(new URL("../dist/cli.js", import.meta.url));
    const start = performance.now();
    const { entries } = JSON.parse(execFileSync(process.execPath, [command, "info", path, "--json"]));
    const seconds = (performance.now() - start) / 1e3;
    deepStrictEqual(entries[0].nonzeros, count);
    report("large", (await stat(path)).size, seconds, "all of `fejer info`");
  } finally {
    await rm(folder, { recursive: true });
  }
}

const known = [...Object.keys(CASES), "large"];
const names = process.argv.length > 2 ? process.argv.slice(2) : known;
const unknown = names.find((name) => !known.includes(name));
if (unknown) throw new Error(`There is no case ${unknown}. The cases are ${known.join(", ")}.`);
console.log(`Node ${process.version}, ${cpus()[0]?.model}`);
for (const name of names) await (name === "large" ? timeLarge() : timeInMemory(name));

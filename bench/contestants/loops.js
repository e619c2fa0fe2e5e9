// Kaczmarz loops that each lack something that fejer has. None of them clips or checks whether to stop.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { expectClose } from "../checks.js";
import { plainSweep, squaredRowNorms } from "../plain.js";
import { recordSweep } from "./records.js";

const here = fileURLToPath(new URL(".", import.meta.url));

/** `sweep` moves x, which `current` reads and `clear` sets to 0. */
function loop(name, { afterOneSweep }, precision, { sweep, clear, current }) {
  return {
    name,
    pass: () => void sweep(),
    check() {
      clear();
      sweep();
      expectClose(name, current(), afterOneSweep, precision);
    },
  };
}

/** The baseline. It also gives the problem the iterate that the others are checked against. */
export function plainJavaScript(problem) {
  const { matrix, b } = problem;
  const [norms, x] = [squaredRowNorms(matrix), new Float64Array(matrix.shape[1])];
  plainSweep(matrix, norms, b, x);
  problem.afterOneSweep = x.slice();
  return { name: "plain JS, CSR, f64", pass: () => plainSweep(matrix, norms, b, x) };
}

/** The engine's packer is not public, so it is bundled from the source. */
async function openWorkspace(unknowns, precision) {
  const contents = `export * from "./runtime/workspace.ts"; export * from "./operators/index.ts";`;
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: join(here, "../../src") },
    bundle: true,
    format: "esm",
    platform: "node",
    write: false,
  });
  const { Workspace, bindMatrix } = await import(
    `data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`
  );
  const workspace = await Workspace.open({ unknowns, precision, threads: 1 });
  return Object.assign(workspace, { bind: (matrix) => bindMatrix(matrix, workspace) });
}

function scalarKernels({ engine }, folder) {
  const asc = createRequire(import.meta.url).resolve("assemblyscript/bin/asc.js");
  const file = join(folder, "scalar.wasm");
  const flags = [
    "--config",
    "asconfig.json",
    "--lib",
    `assembly/precision/${engine.precision}.ts`,
    "--outFile",
    file,
  ];
  execFileSync(process.execPath, [asc, "bench/contestants/scalar.ts", ...flags], {
    cwd: join(here, "../.."),
  });
  return new WebAssembly.Instance(new WebAssembly.Module(readFileSync(file)), {
    env: { memory: engine.heap.memory },
  }).exports;
}

/** The address of a copy in the engine's memory. */
function place({ engine }, array) {
  const address = engine.heap.allocate(array.byteLength);
  new array.constructor(engine.heap.buffer, address, array.length).set(array);
  return address;
}

export async function scalarOnPlainRows(problem, folder) {
  const { matrix, b } = problem;
  const workspace = await openWorkspace(matrix.shape[1], "f64");
  const { sweepCompressed } = scalarKernels(workspace, folder);
  const arrays = [matrix.indptr, matrix.indices, matrix.data, squaredRowNorms(matrix), b].map((array) =>
    place(workspace, array),
  );
  const x = workspace.vector();
  const sweep = () => sweepCompressed(b.length, ...arrays, x.address);
  return loop("WASM without SIMD, CSR, f64", problem, "f64", {
    sweep,
    clear: () => x.set(0),
    current: () => x.array,
  });
}

/** JavaScript, and WASM without SIMD, on the very records that fejer packs. */
export async function loopsOnPackedRows(problem, precision, folder) {
  const { matrix, b } = problem;
  const workspace = await openWorkspace(matrix.shape[1], precision);
  const [{ layout, rowCount: count, rows }] = workspace.bind(matrix);
  const [{ engine }, { squaredNorms }] = [layout, rows];
  const words = (address, length) => new Uint32Array(engine.heap.buffer, address, length);
  const table = words(words(rows.source.address, 3)[2], 4 * count);
  const [x, rhs] = [layout.newPacked(), place(workspace, b)];
  const state = { clear: () => x.set(0), current: () => layout.collect(x, workspace.temporary("x")).array };
  const { sweepRecords } = scalarKernels(workspace, folder);
  const sweeps = {
    JS: recordSweep(engine, table, squaredNorms, b, x),
    "WASM without SIMD": () => sweepRecords(count, table.byteOffset, squaredNorms.byteOffset, rhs, x.address),
  };
  return Object.entries(sweeps).map(([language, sweep]) =>
    loop(`${language}, our layout, ${precision}`, problem, precision, { sweep, ...state }),
  );
}

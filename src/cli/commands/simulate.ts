import { resolve } from "node:path";
import { Command } from "commander";
import { zipSync } from "fflate";
import { expectOption, isList } from "../../core/checks.js";
import { FejerError } from "../../core/errors.js";
import { checkOptions, pick, refuseUnused } from "../../core/options.js";
import { flagWords, GEOMETRY_KEYS, NOISE_KEYS, simulationTable, VOLUME_KEYS } from "../../ct/options.js";
import { checkExportable, systemMatrix } from "../../ct/projectors/system-matrix.js";
import { phantoms } from "../../ct/simulation/phantom.js";
import { writeMatrixMarket } from "../../io/formats/matrix-market/write.js";
import { writeNpy } from "../../io/formats/numpy/npy.js";
import { elementCount, formatShape, type NdArray, type NumericArray } from "../../io/ndarray.js";
import { shellWord } from "../../io/refusals.js";
import { checkWritable, writeAtomic } from "../files/atomic.js";
import { prepareOutput } from "../files/output.js";
import { protectInputs } from "../files/overwriting.js";
import { addTableFlags } from "../flags.js";
import { printJson } from "../summary.js";
import { prepareSimulation, type SimulateFlags, type Simulation } from "./simulated-scans.js";

interface Flags extends SimulateFlags {
  out?: string;
  image?: string;
  matrix?: string;
  rhs?: string;
  json?: boolean;
}

/** Numbers. A zip file without extensions ends at 4 GiB. */
const LARGEST_ARCHIVE = 2 ** 29;
const OUTPUTS = ["out", "image", "matrix", "rhs"] as const;

/** A NumPy archive with the sinogram and all that `reconstruct` needs to know about it. */
function scanArchive({ fields, shape }: Simulation, data: NumericArray): Uint8Array {
  const stored = Object.entries(fields).map(([name, value]): [string, NdArray] => {
    if (!isList(value)) return [name, { shape: [], data: Float64Array.of(Number(value)) }];
    return [
      name,
      { shape: name === "vectors" ? [shape[0], 12] : [value.length], data: Float64Array.from(value) },
    ];
  });
  const arrays: [string, NdArray][] = [["sinogram", { shape, data }], ...stored];
  const members = arrays.map(([name, array]) => [`${name}.npy`, writeNpy(array)]);
  return zipSync(Object.fromEntries(members), { level: 0, mtime: "2000-01-01T12:00" });
}

function checkFlags(flags: Flags): void {
  checkOptions(flags, { ...simulationTable, angles: undefined, volume: undefined, vectors: undefined });
  const paths = Object.values(pick(flags, OUTPUTS));
  if (paths.length === 0)
    throw new FejerError("invalid-option", "say what to write: --out, --image, --matrix or --rhs");
  if (new Set(paths.map((path) => resolve(String(path)))).size < paths.length)
    throw new FejerError("invalid-option", "give each output a file of its own");
  if (flags.attenuation !== undefined && flags.photons === undefined)
    throw new FejerError("invalid-option", "--attenuation has no effect without --photons");
  const { matrix = ".mtx" } = flags;
  expectOption(/\.mtx$/i.test(matrix), "--matrix", "a name that ends in .mtx", matrix);
}

async function run(name: string, flags: Flags): Promise<void> {
  checkFlags(flags);
  const simulation = await prepareSimulation(name, flags);
  const { shape, imageShape, fields, slice } = simulation;
  if (!slice) refuseUnused(flags, ["matrix"], "on a 3-D scan, whose matrix is too large to store");
  const archive = /\.npz$/i.test(flags.out ?? "") ? flags.out : undefined;
  const [sinogramFile, imageFile, rhsFile] = [
    flags.out === undefined || archive ? undefined : await prepareOutput(flags.out, shape),
    flags.image === undefined ? undefined : await prepareOutput(flags.image, imageShape),
    flags.rhs === undefined ? undefined : await prepareOutput(flags.rhs, [elementCount(shape)]),
  ];
  for (const path of [archive, flags.matrix]) if (path !== undefined) await checkWritable(path);

  if (slice && flags.matrix !== undefined) checkExportable(slice);
  if (archive && elementCount(shape) > LARGEST_ARCHIVE)
    throw new FejerError(
      "too-large",
      `a scan of ${formatShape(shape)} is too large for an .npz file. Write it as .npy.`,
    );

  const data = await simulation.scan();
  if (slice && flags.matrix !== undefined)
    await writeAtomic(flags.matrix, writeMatrixMarket(systemMatrix(slice)));
  if (archive) await writeAtomic(archive, scanArchive(simulation, data));
  await sinogramFile?.write(data);
  await rhsFile?.write(data);
  await imageFile?.write(simulation.image());

  const [views, ...detector] = shape;
  if (flags.json) {
    const listed = Object.entries(fields).map(([key, value]) => [
      key,
      isList(value) ? Array.from(value) : value,
    ]);
    const sides = { views, detectors: shape.at(-1), ...(!slice && { detectorRows: detector[0] }) };
    return printJson({ ...sides, ...Object.fromEntries(listed), ...pick(flags, NOISE_KEYS) });
  }
  process.stdout.write(
    `${views} views of ${formatShape(detector)} detectors. Wrote ${Object.values(pick(flags, OUTPUTS)).join(", ")}.\n`,
  );
  if (flags.out === undefined) return;
  const needed = {
    ...(!fields.vectors && { angles: flags.angles ?? (fields.sourceOrigin ? "0:360" : "0:180") }),
    ...(slice ? { size: slice.size } : pick(fields, ["sourceOrigin", "sourceDetector", "detectorPixel"])),
    ...pick(flags, [...GEOMETRY_KEYS, ...VOLUME_KEYS, "endpoint", "radians"]),
    ...(!slice && { size: undefined, volume: imageShape.join("x") }),
  };
  const words = [flags.out, ...flagWords(archive ? {} : needed)].map(shellWord).join(" ");
  process.stdout.write(
    `To reconstruct it: fejer reconstruct ${words} --out ${slice ? "image.png" : "volume.tif"}\n`,
  );
}

export function simulateCommand(): Command {
  const command = protectInputs(new Command("simulate"))
    .description("make a CT scan of a phantom or an image, or export the system matrix")
    .argument(
      "[PHANTOM]",
      `${Object.keys(phantoms).join(", ")}, or a file: a square image, or for a 3-D scan a volume`,
      "shepp-logan",
    );
  return addTableFlags(command, simulationTable, { geometry: "Geometry:", noise: "Noise:" })
    .optionsGroup("Output:")
    .option("--out <FILE>", "the sinogram; an .npz file holds the geometry too")
    .option("--image <FILE>", "the phantom")
    .option("--matrix <FILE.mtx>", "the system matrix: a row for each [view, detector]")
    .option("--rhs <FILE>", "the sinogram as one vector, to go with the matrix")
    .option("--json", "print one JSON object instead of a summary")
    .addHelpText(
      "after",
      `
Examples:
  fejer simulate --views 60 --photons 1e4 --out scan.npz --image truth.npy
  fejer simulate foam --source-origin 600 --source-detector 900 --out fan.npz
  fejer simulate --cone --size 128 --views 60 --out cone.npz --image truth.tif
  fejer simulate --size 64 --views 30 --matrix A.mtx --rhs b.npy`,
    )
    .action(run);
}

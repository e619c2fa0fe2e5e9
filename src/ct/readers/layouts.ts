// Finds the scan in a file or a folder.

import { FejerError } from "../../core/errors.js";
import type { DataFile } from "../../io/data-file.js";
import type { Entry } from "../../io/format.js";
import { shellWord } from "../../io/refusals.js";
import { dataExchange } from "./conventions/data-exchange.js";
import type { Layout } from "./conventions/layout.js";
import { byNames, hasRole, helsinki } from "./conventions/names.js";
import { nexus } from "./conventions/nexus.js";
import { table } from "./conventions/table.js";
import type { ScanOptions } from "./options.js";
import { readVendorFile } from "./vendors/index.js";

/** The first to know an entry describes it. */
const CONVENTIONS = [dataExchange, helsinki, nexus, table];

async function scansAmong(file: DataFile, candidates: readonly Entry[]): Promise<Layout[]> {
  const [found, refusals]: [Layout[], unknown[]] = [[], []];
  const seen = new Set<string>();
  // One array may have several names. A detector's own comes first.
  const isDetector = ({ name }: Entry): number =>
    Number(file.has(name.replace(/data$/, "image_key")) && name.includes("instrument/"));
  const names = new Set(candidates.map(({ name }) => name));
  const items = file.items.filter(
    ({ name, shape }) => names.has(name) && (shape.length > 1 || name.endsWith("data")),
  );
  for (const { name, identity = name, refusal } of items.sort((a, b) => isDetector(b) - isDetector(a))) {
    for (const convention of seen.has(identity) ? [] : CONVENTIONS) {
      const layout = await convention(file, name).catch((error: unknown) => {
        // A detector whose file is gone does no harm beside one that can be read.
        if (error !== refusal) throw error;
        refusals.push(error);
      });
      if (!layout) continue;
      found.push(layout);
      seen.add(identity);
      break;
    }
  }
  if (found.length === 0 && refusals.length > 0) throw refusals[0];
  // An NXtomo entry holds its frames a second time.
  const once = found.filter(({ projections }) => !/(^|\/)data\/data$/.test(projections.entry));
  const keyed = once.filter(({ projections }) => projections.frames);
  return [keyed, once, found].find((some) => some.length > 0) ?? [];
}

async function layoutInside(file: DataFile, candidates: readonly Entry[], checks = true): Promise<Layout> {
  const scans = await scansAmong(file, candidates);
  if (scans.length === 1) return scans[0];

  const tables = candidates.filter(
    ({ kind, shape }) => kind !== "text" && shape.filter((n) => n > 1).length >= 2,
  );
  const dead = file.items.find(({ name, refusal }) => refusal && hasRole(name, "projections"));
  if (tables.length === 0 && dead) throw dead.refusal;
  const likely = [
    scans.map(({ projections }) => projections.entry),
    tables.map(({ name }) => name).filter((name) => hasRole(name, "projections")),
    tables.map(({ name }) => name).filter((name) => !hasRole(name, "flat") && !hasRole(name, "dark")),
    candidates.map(({ name }) => name),
  ].find((names) => names.length > 0);
  const isSystem =
    tables.length > 0 && tables.every(({ name, kind }) => kind === "sparse" && !hasRole(name, "projections"));
  if (file.format === "mps" || (isSystem && checks)) {
    const content = file.format === "mps" ? "a linear program" : "a sparse matrix";
    throw new FejerError(
      "invalid-file",
      `${file.name} is no scan: it holds ${content}, which fejer solve takes.`,
    );
  }
  if (likely?.length === 1) return byNames(file, likely[0]);
  const remedy = likely
    ? `Name the projections, as in ${shellWord(`${file.name}:${likely[0]}`)}. It could be ${likely.slice(0, 20).join(", ")}.`
    : "It holds nothing.";
  throw new FejerError("invalid-option", `${file.name} does not hold one clear scan. ${remedy}`);
}

/** `candidates` are the entries that the user's name, or the lack of one, leaves open. */
export async function findLayout(
  file: DataFile,
  candidates: readonly Entry[],
  options: ScanOptions = {},
): Promise<Layout> {
  const isNamed = file.format === "folder" && options.entry !== undefined;
  const layout =
    (isNamed ? undefined : await readVendorFile(file, options)) ??
    (await layoutInside(file, candidates, options.checks));
  if (layout.missing) return layout;
  const { entry, from = file } = layout.projections;
  return { ...layout, warnings: [...from.warnings(entry), ...(layout.warnings ?? [])] };
}

// What tells one problem, and one way of solving it, from another. The digests are part of the stored format.

import { viewOf } from "../../core/bytes.js";
import { isList, type Numbers, type Values } from "../../core/checks.js";
import { describe, FejerError } from "../../core/errors.js";
import type { Problem } from "../../methods/problem.js";
import { operatorOf } from "../../operators/index.js";
import { shapeOf } from "../../operators/matrix.js";
import type { Matrix, ReadableMatrix } from "../../operators/matrix-types.js";
import { RowReader } from "../../operators/row-reader.js";
import type { Interval } from "../../operators/slabs.js";
import { optionTable } from "../options.js";
import type { Settings } from "../types.js";
import { crc32 } from "./crc32.js";

export type Digests = Record<string, string | number | boolean | null>;

export interface Fingerprint {
  problem: Digests;
  settings: Digests;
  /** The limit on iterations, if it was left to its default. */
  iterations?: number;
}

/** A run's start, with the defaults filled in. */
export interface CheckedStart {
  x0: Values;
  limits?: Interval;
}

/** These settings decide when a run stops and what it reports, but no iterate. */
const FREE_SETTINGS = ["iterations", "tolerance", "timeLimit", "threads", "history"];

/** The fields in which a set or an objective holds a matrix. */
const MATRIX_KEYS = ["matrix", "equations"];

const PARTS: Record<string, string | undefined> = {
  unknowns: "number of unknowns",
  runs: "number of right-hand sides or slices",
  matrix: "matrix or scan geometry",
  limits: "right-hand side, limits or scan data",
  sets: "box or list of sets",
  x0: "starting point",
};

const ofText = (text: string, crc: number): number => crc32(viewOf(new TextEncoder().encode(text)), crc);

function ofNumbers(list: Numbers, crc: number): number {
  const chunk = new Float64Array(Math.min(list.length, 2 ** 16));
  let sum = ofText(`#${list.length}`, crc);
  for (let first = 0; first < list.length; first += chunk.length) {
    const count = Math.min(chunk.length, list.length - first);
    for (let i = 0; i < count; i++) chunk[i] = list[first + i];
    sum = crc32(viewOf(chunk), sum, 8 * count);
  }
  return sum;
}

/** The sum, modulo 2³², of the CRCs of some rows. Processes that share out the rows can add up their sums. */
export function sumOfRows(matrix: ReadableMatrix, isCounted?: (row: number) => boolean): number {
  const reader = new RowReader(matrix);
  let [indices, values, sum] = [viewOf(reader.indices), viewOf(reader.values), 0];
  for (let row = 0; row < reader.rows; row++) {
    if (isCounted && !isCounted(row)) continue;
    const count = reader.read(row);
    if (indices.buffer !== reader.indices.buffer)
      [indices, values] = [viewOf(reader.indices), viewOf(reader.values)];
    sum = (sum + crc32(values, crc32(indices, row, 4 * count), 8 * count)) >>> 0;
  }
  return sum;
}

/** Sums that are known already: a solver may be asked for many checkpoints, and a rank lacks most rows. */
export type RowSums = Map<Matrix, number>;

/** By its entries, so that the form it is stored in does not count. */
function ofMatrix(matrix: Matrix, crc: number, sums: RowSums = new Map()): number {
  const { stored, identity } = operatorOf(matrix);
  if (!stored) return ofData(identity?.(), crc);
  const sum = sums.get(matrix) ?? sumOfRows(stored);
  sums.set(matrix, sum);
  return ofNumbers([...shapeOf(matrix), sum], crc);
}

/** Plain data by its content. Of the user's own code, nothing can be known but that it is there. */
function ofData(value: unknown, crc: number): number {
  if (typeof value === "function") return ofText("code", crc);
  if (typeof value !== "object" || value === null) return ofText(`${value ?? null};`, crc);
  if (isList(value)) {
    if (typeof value[0] === "number") return ofNumbers(value, crc);
    return Array.from<unknown>(value).reduce<number>(
      (sum, item) => ofData(item, sum),
      ofText(`[${value.length}`, crc),
    );
  }
  // A switch that a later release adds, and that is off, must not change the digest.
  const fields = Object.entries(value).filter(([, field]) => field !== undefined && field !== false);
  const isPlain = Object.getPrototypeOf(value) === Object.prototype;
  if (!isPlain || fields.some(([, field]) => typeof field === "function")) return ofText("code", crc);
  fields.sort(([a], [b]) => (a < b ? -1 : 1));
  return fields.reduce((sum, [key, field]) => {
    const isMatrix = MATRIX_KEYS.includes(key) && !Array.isArray(field);
    return (isMatrix ? ofMatrix : ofData)(field, ofText(`${key}:`, sum));
  }, crc);
}

const hex = (crc: number): string => crc.toString(16).padStart(8, "0");
const digest = (value: unknown): string => hex(ofData(value, 0));

export const digestRows = (linear: readonly { matrix: Matrix; weights?: Values }[], sums?: RowSums): string =>
  hex(linear.reduce((crc, { matrix, weights }) => ofData(weights, ofMatrix(matrix, crc, sums)), 0));

export function digestProblem(problem: Problem, starts: readonly CheckedStart[], sums: RowSums): Digests {
  const { linear, members, box, objective, unknowns } = problem;
  const limitsOf = ({ limits }: CheckedStart): Values[][] =>
    linear
      .map((own, i) => (i === 0 && limits) || own)
      .map(({ lower, upper, measurements }) => (measurements ? [measurements.checksum] : [lower, upper]));
  return {
    unknowns,
    runs: starts.length,
    matrix: digestRows(linear, sums),
    limits: digest(starts.map(limitsOf)),
    sets: digest([...members.map((member) => (linear.includes(member as never) ? "rows" : member)), box]),
    objective: digest(objective),
    x0: digest(starts.map(({ x0 }) => x0)),
  };
}

/** An option that is unset, or a switch that is off, is null. */
export function digestSettings(settings: Settings): Digests {
  const names = new Set([...Object.keys(optionTable), "weights", "schedule", ...Object.keys(settings)]);
  const digestOf = (value: unknown): Digests[string] => {
    if (value === undefined || value === false) return null;
    return Object(value) === value ? `#${digest(value)}` : (value as string | number | true);
  };
  const binding = [...names].filter((name) => !FREE_SETTINGS.includes(name));
  return Object.fromEntries(binding.map((name) => [name, digestOf(settings[name as keyof Settings])]));
}

/** What the saved one does not mention was added by a later release, and cannot have changed. */
export const firstChange = (saved: Digests, now: Digests): string | undefined =>
  Object.keys(saved).find((name) => saved[name] !== (now[name] ?? null));

export const foreign = (name: string, reason: string): FejerError =>
  new FejerError("invalid-checkpoint", `${name} ${reason}. Repeat the run as it was, or start afresh.`);

export function changedSetting(name: string, setting: string, saved: unknown, now: unknown): FejerError {
  const [was, is] = [saved, now].map((value) => describe(value ?? null));
  const change = `${was}${is}`.includes("#") ? "differs" : `was ${was}, and is now ${is}`;
  return foreign(name, `was made with other settings: ${setting} ${change.replaceAll("null", "unset")}`);
}

export function checkFingerprint(saved: Fingerprint, now: Fingerprint, name: string): void {
  const part = firstChange(saved.problem, now.problem);
  if (part) throw foreign(name, `belongs to another problem: the ${PARTS[part] ?? part} differs`);
  const setting = firstChange(saved.settings, now.settings);
  if (setting) throw changedSetting(name, setting, saved.settings[setting], now.settings[setting]);
}

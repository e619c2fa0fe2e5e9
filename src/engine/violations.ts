// The violation of every single row, for the stopping rules that need more than their norm.

import { Entries } from "./operator.js";
import type { Placed, Slabs } from "./slabs.js";
import type { Vector } from "./vector.js";

export interface RowViolations {
  /** clamp(⟨a_i, x⟩, l_i, u_i): for a violated row, the limit that it misses. */
  nearest: Vector;
  /** ρ_i */
  rho: Vector;
}

const rooms = new WeakMap<Slabs, RowViolations>();

/** Valid until the next call for the same slabs. */
export function rowViolations(slabs: Slabs, { x, problem }: Placed): RowViolations {
  const { rows, engine, limits } = slabs;
  const room = rooms.get(slabs) ?? { nearest: engine.vector(rows.count), rho: engine.vector(rows.count) };
  rooms.set(slabs, room);
  const { nearest, rho } = room;
  const args = [rows.source, rows.naturalOrder.byteOffset, rows.lay([x], 0).address, rho.address];
  engine.split("forward", 0, rows.count, 16, rows.cost, ...args, Entries.plain);
  nearest.copy(rho).clip({ min: -Infinity, max: Infinity, ...limits[problem] });
  rho.combine(1, nearest, -1, rho);
  // Rows that another process counts are that one's to report.
  const gaps = slabs.counted ? [0, ...slabs.counted.flat(), rows.count] : [];
  for (let at = 0; at < gaps.length; at += 2) rho.array.fill(0, gaps[at], gaps[at + 1]);
  return room;
}

/** max |ρ_i| / (1 + |nearest_i|) */
export function largestRelative({ rho, nearest }: RowViolations): number {
  return rho.engine.call("largestRatio", 0, Math.ceil(rho.length / 4) * 4, rho.address, nearest.address)[0];
}

/** The longest lag whose products end within the zeros that follow a vector. */
export const LONGEST_LAG = 12;

/** Σ_i v_i v_{i + lag} */
export const lagProduct = (v: Vector, lag: number): number =>
  v.run("dot", v.address, v.address + lag * v.engine.bytes)[0];

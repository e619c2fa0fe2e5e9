// The slices' way from the scan to the output file, with a count of what was masked.

import type { ScanSlice } from "../../ct/scan/cleaner.js";
import type { Scan } from "../../ct/scan/open.js";
import type { RealArray } from "../../engine/engine.js";
import { type ArrayOutput, prepareOutput } from "../files/output.js";
import { world } from "../ranks.js";
import { warn } from "../terminal.js";

const LISTED = 12;

export class Volume {
  /** Samples, by slice. */
  private readonly masked = new Map<number, number>();
  private readonly dead = new Set<number>();
  private written = 0;
  private blank: RealArray | undefined;

  static async create(scan: Scan, out: string | undefined): Promise<Volume> {
    const { size } = scan.geometry;
    const shape = [...(scan.slices > 1 ? [scan.slices] : []), size, size];
    return new Volume(scan, out === undefined ? undefined : await prepareOutput(out, shape));
  }

  private constructor(
    readonly scan: Scan,
    private readonly output: ArrayOutput | undefined,
  ) {}

  async read(index: number): Promise<ScanSlice> {
    const slice = await this.scan.read(index);
    this.masked.set(index, slice.masked.length);
    for (const column of slice.deadColumns) this.dead.add(column);
    return slice;
  }

  /** Under --mpi, adds what the other ranks have met. */
  poolCounts(): void {
    for (const { masked, dead } of world?.gather({ masked: this.masked, dead: this.dead }) ?? []) {
      for (const [index, count] of masked) this.masked.set(index, count);
      for (const column of dead) this.dead.add(column);
    }
  }

  async append(image: RealArray): Promise<void> {
    this.written++;
    if (this.written < this.scan.slices) this.blank ??= image.slice().fill(0);
    await this.output?.append(image);
  }

  /** Slices that an interrupted run did not reach are written as zeros. Gives the scan's own figures. */
  async finish(): Promise<Record<string, number>> {
    const { scan, blank } = this;
    const masked = [...this.masked.values()].reduce((sum, count) => sum + count, 0);
    if (this.written < scan.slices) warn(`slices from ${this.written} on were not reached, and are 0`);
    while (blank && this.written < scan.slices) await this.append(blank);
    await this.output?.finish();
    const dead = [...this.dead].sort((a, b) => a - b);
    const list = `${dead.slice(0, LISTED).join(", ")}${dead.length > LISTED ? ", …" : ""}`;
    const among = dead.length > 0 ? `; dead detector columns: ${list}` : "";
    if (masked > 0)
      warn(`${masked} samples that are dead, not finite or without light were masked out${among}`);
    return { center: scan.center, slices: scan.slices, masked };
  }

  async abandon(): Promise<void> {
    await this.output?.abandon();
  }
}

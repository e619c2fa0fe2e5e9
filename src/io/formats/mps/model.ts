import { describe, type FejerError } from "../../../core/errors.js";
import type { TripletMatrix } from "../../../operators/matrix-types.js";
import { resized } from "../../ndarray.js";
import { invalidFile } from "../../refusals.js";

/**
 * Optimize ⟨cost, x⟩ + constant, with rowLower ≤ matrix · x ≤ rowUpper and columnLower ≤ x ≤ columnUpper.
 * @example
 * const model: LinearProgram = await readMps(await readFile("afiro.mps"));
 * const rows = linear(model.matrix, { lower: model.rowLower, upper: model.rowUpper });
 */
export interface LinearProgram {
  readonly name: string;
  readonly matrix: TripletMatrix;
  readonly rowLower: Float64Array;
  readonly rowUpper: Float64Array;
  readonly columnLower: Float64Array;
  readonly columnUpper: Float64Array;
  /** As in the file: not negated for `maximize`. */
  readonly cost: Float64Array;
  readonly constant: number;
  readonly sense: "minimize" | "maximize";
  readonly rowNames: string[];
  readonly columnNames: string[];
  /** Where the program is not all that the file asked for, or the file could be read in two ways. */
  readonly warnings: string[];
}

/** LP solvers take a limit of this size for no limit. */
const INFINITE = 1e20;
/** Special values of a row index. */
const OBJECTIVE = -1;
const DROPPED = -2;

const asLimit = (value: number): number => (Math.abs(value) >= INFINITE ? value * Infinity : value);
const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;

/** Several times as fast as Float64Array.from. */
function valuesOf<T>(items: readonly T[], value: (item: T) => number): Float64Array {
  return new Float64Array(items.length).map((_, i) => value(items[i]));
}

interface Row {
  readonly type: string;
  rhs?: number;
  range?: number;
}

interface Column {
  cost: number;
  isInteger: boolean;
  isSemicontinuous?: boolean;
  lower?: number;
  upper?: number;
}

/** A range R turns the side b into [b, b + |R|] for G, [b − |R|, b] for L, and either by its sign for E. */
function rowLimits({ type, rhs = 0, range = type === "E" ? 0 : Infinity }: Row): [number, number] {
  const width = Math.abs(range);
  if (type === "G" || (type === "E" && range >= 0)) return [rhs, width === Infinity ? Infinity : rhs + width];
  return [width === Infinity ? -Infinity : rhs - width, rhs];
}

/** A linear program as its file is read. `line` is where the reader stands, for refusals. */
export class ModelBuilder {
  line = 0;
  name = "";
  sense: LinearProgram["sense"] = "minimize";
  objectiveName: string | undefined;
  readonly warnings = new Set<string>();
  readonly columnIndex = new Map<string, number>();
  readonly rowIndex = new Map<string, number>();
  readonly #file: string;
  readonly #rows: Row[] = [];
  readonly #columns: Column[] = [];
  /** For each kind of value that was given again: how often, and for which row and column first. */
  readonly #repeats = new Map<string, { count: number; row?: number; column?: number }>();
  #constant = 0;
  #entries = { row: new Int32Array(0), col: new Int32Array(0), data: new Float64Array(0) };
  #count = 0;

  constructor(file: string) {
    this.#file = file;
  }

  get place(): string {
    return `${this.#file}, line ${this.line}`;
  }

  error(problem: string): FejerError {
    return invalidFile(this.place, problem);
  }

  addRow(type: string, name: string): void {
    if (!/^[NLGE]$/.test(type)) throw this.error(`a row's type is N, L, G or E, not ${describe(type)}.`);
    if (this.rowIndex.has(name)) throw this.error(`there are two rows named ${describe(name)}. Rename one.`);
    if (type === "N") this.objectiveName ??= name;
    const free = name === this.objectiveName ? OBJECTIVE : DROPPED;
    this.rowIndex.set(name, type === "N" ? free : this.#rows.push({ type }) - 1);
  }

  addColumn(name: string, isInteger: boolean): number {
    const known = this.columnIndex.get(name);
    if (known !== undefined) return known;
    this.columnIndex.set(name, this.#columns.length);
    return this.#columns.push({ cost: 0, isInteger }) - 1;
  }

  addCoefficient(column: number, row: number, value: number): void {
    if (!Number.isFinite(value)) throw this.error(`a coefficient must be finite, not ${value}.`);
    if (row === OBJECTIVE && this.#columns[column].cost !== 0) this.#noteRepeat("coefficient", row, column);
    if (row === OBJECTIVE) this.#columns[column].cost += value;
    if (row < 0 || value === 0) return;
    if (this.#count === this.#entries.data.length) {
      const { row, col, data } = this.#entries;
      const [room, file] = [Math.max(1024, 2 * this.#count), this.#file];
      this.#entries = {
        row: resized(row, room, file),
        col: resized(col, room, file),
        data: resized(data, room, file),
      };
    }
    this.#entries.row[this.#count] = row;
    this.#entries.col[this.#count] = column;
    this.#entries.data[this.#count++] = value;
  }

  /** The objective's right-hand side is its constant, moved to the other side. */
  setSide(kind: "rhs" | "range", rowName: string, value: number): void {
    const row = this.findRow(rowName);
    if (row >= 0 && this.#rows[row][kind] !== undefined)
      this.#noteRepeat(kind === "rhs" ? "right-hand side" : kind, row);
    if (row >= 0) this.#rows[row][kind] = asLimit(value);
    else if (row === OBJECTIVE && kind === "rhs") this.#constant = 0 - value;
  }

  setBound(type: string, name: string, value: number): void {
    const column = this.#columns[this.columnIndex.get(name) ?? -1];
    if (!column) throw this.error(`the column ${describe(name)} is not in COLUMNS.`);
    const setsLower = !["UP", "UI", "SC", "SI", "PL"].includes(type);
    const setsUpper = !["LO", "LI", "MI"].includes(type);
    if ((setsLower && column.lower !== undefined) || (setsUpper && column.upper !== undefined))
      this.#noteRepeat("bound", undefined, this.columnIndex.get(name));
    if (["LO", "LI", "FX"].includes(type)) column.lower = asLimit(value);
    if (["UP", "UI", "FX", "SC", "SI"].includes(type)) column.upper = asLimit(value);
    if (type === "MI" || type === "FR") column.lower = -Infinity;
    if (type === "PL" || type === "FR") column.upper = Infinity;
    if (type === "BV") [column.lower, column.upper] = [0, 1];
    if (["BV", "LI", "UI", "SI"].includes(type)) column.isInteger = true;
    if (type === "SC" || type === "SI") column.isSemicontinuous = true;
  }

  finish(): LinearProgram {
    if (this.objectiveName !== undefined && this.rowIndex.get(this.objectiveName) !== OBJECTIVE) {
      throw this.error(`OBJNAME names ${describe(this.objectiveName)}, which is not a row of type N.`);
    }
    this.#settleBounds();
    this.#warnOfRepeats();
    const dropped = [...this.rowIndex.values()].filter((index) => index === DROPPED).length;
    if (dropped > 0)
      this.warnings.add(`Left out ${counted(dropped, "row")} of type N besides the objective.`);
    const { row, col, data } = this.#entries;
    const [rows, columns, count] = [this.#rows, this.#columns, this.#count];
    const entries = { row: row.slice(0, count), col: col.slice(0, count), data: data.slice(0, count) };
    return {
      name: this.name,
      matrix: { format: "coo", shape: [rows.length, columns.length], ...entries },
      rowLower: valuesOf(rows, (row) => rowLimits(row)[0]),
      rowUpper: valuesOf(rows, (row) => rowLimits(row)[1]),
      columnLower: valuesOf(columns, (column) => column.lower ?? 0),
      columnUpper: valuesOf(columns, (column) => column.upper ?? Infinity),
      cost: valuesOf(columns, (column) => column.cost),
      constant: this.#constant,
      sense: this.sense,
      rowNames: [...this.rowIndex].filter(([, index]) => index >= 0).map(([name]) => name),
      columnNames: [...this.columnIndex.keys()],
      warnings: [...this.warnings],
    };
  }

  findRow(name: string): number {
    const row = this.rowIndex.get(name);
    if (row === undefined) throw this.error(`the row ${describe(name)} is not in ROWS.`);
    return row;
  }

  #noteRepeat(kind: string, row?: number, column?: number): void {
    const repeat = this.#repeats.get(kind) ?? { count: 0, row, column };
    this.#repeats.set(kind, { ...repeat, count: repeat.count + 1 });
  }

  #warnOfRepeats(): void {
    const [row, col] = [this.#entries.row, this.#entries.col.subarray(0, this.#count)];
    // A column's entries lie together, unless the file comes back to it.
    const isSorted = col.every((column, k) => k === 0 || column >= col[k - 1]);
    const order = isSorted ? undefined : col.map((_, k) => k).sort((a, b) => col[a] - col[b]);
    const lastColumn = new Int32Array(this.#rows.length).fill(-1);
    for (let i = 0; i < col.length; i++) {
      const k = order ? order[i] : i;
      if (lastColumn[row[k]] === col[k]) this.#noteRepeat("coefficient", row[k], col[k]);
      lastColumn[row[k]] = col[k];
    }
    const named = (noun: string, names: Map<string, number>, index?: number): string[] =>
      index === undefined ? [] : [`${noun} ${describe([...names].find(([, each]) => each === index)?.[0])}`];
    for (const [kind, { count, row, column }] of this.#repeats) {
      const place = [...named("column", this.columnIndex, column), ...named("row", this.rowIndex, row)].join(
        ", ",
      );
      const outcome = kind === "coefficient" ? "The values are added up." : "The last value holds.";
      this.warnings.add(`${counted(count, `repeated ${kind}`)}, first for ${place}. ${outcome}`);
    }
  }

  /** The bounds that the format implies, each with its warning. */
  #settleBounds(): void {
    const settle = (applies: (column: Column) => unknown, change: Partial<Column>, warning: string): void => {
      const found = this.#columns.filter(applies);
      for (const column of found) Object.assign(column, change);
      if (found.length > 0) this.warnings.add(`${counted(found.length, "column")}: ${warning}`);
    };
    settle((column) => column.isInteger, {}, "marked as integer, but treated as continuous.");
    settle(
      ({ isInteger, lower, upper }) => isInteger && lower === undefined && upper === undefined,
      { upper: 1 },
      "integer and without bounds, so taken to lie between 0 and 1.",
    );
    settle(
      ({ lower, upper = 0 }) => lower === undefined && upper < 0,
      { lower: -Infinity },
      "a negative upper bound and no lower one, so the lower is taken as minus infinity.",
    );
    settle(
      ({ isSemicontinuous, lower = 0 }) => isSemicontinuous && lower >= 0,
      { lower: 0 },
      "semicontinuous, but allowed every value from 0 to the upper bound.",
    );
  }
}

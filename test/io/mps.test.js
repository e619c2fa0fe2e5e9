import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { readArray, readMps, writeMatrixMarket } from "../../src/io/index.js";
import { expectRefusal, joined, MODEL } from "./support.js";

const read = (text) => readMps(Buffer.from(text), { name: "m.mps" });

describe("readMps", () => {
  it("reads every section, range and bound", async () => {
    const model = await read(MODEL);
    expect(model).toMatchObject({ name: "SMALL", sense: "maximize", constant: 2.5 });
    expect(model.rowNames).toEqual(["LIM", "LOW", "UP_EQ", "DOWN_EQ", "EQ"]);
    expect(model.columnNames).toEqual(["X_1", "K", ..."ABCDEFG"]);
    expect([...model.rowLower]).toEqual([1.5, 1, 7, 5, 0]);
    expect([...model.rowUpper]).toEqual([4, Infinity, 9, 7, 0]);
    expect([...model.columnLower]).toEqual([-1, 0, -Infinity, -Infinity, -Infinity, 2, 0, 1, 0]);
    expect([...model.columnUpper]).toEqual([4, 1, -3, Infinity, Infinity, 2, 1, Infinity, 5]);
    expect([...model.cost]).toEqual([1.5, 0, 0, -2, 0, 0, 0, 0, 0]);
    expect([...model.matrix.row]).toEqual([0, 1, 2, 3, 4, 4, 4, 4, 4]);
    expect([...model.matrix.col]).toEqual([0, 0, 1, 2, 3, 5, 6, 7, 8]);
    expect([...model.matrix.data]).toEqual([1, 2, 3, -4, 0.1, 1, 1, 1, 1]);
    expect(model.warnings.join("\n")).toMatch(
      /several sets.*3 columns: marked as integer.*between 0 and 1.*negative upper.*semicontinuous.*1 row of type N/s,
    );
    expect(await readArray(Buffer.from(MODEL))).toEqual(
      await readArray(joined(writeMatrixMarket(model.matrix))),
    );
  });

  it.each([
    ["single blanks", MODEL.replace(/ +/g, " ")],
    ["tabs and no indent", MODEL.replace(/^ +/gm, "").replace(/ +/g, "\t")],
    ["the sense on its heading's line", MODEL.replace("OBJSENSE\n    MAX", "OBJSENSE MAXIMIZE")],
    ["bounds without a set", MODEL.replaceAll("BND", "   ")],
    ["a value on a bound that needs none", MODEL.replace("BV BND       E", "BV E 1")],
  ])("reads free format with %s", async (_, text) => {
    expect(await read(text)).toEqual(await read(MODEL));
  });

  it("reads names with spaces by their columns", async () => {
    const [spaced, model] = [await read(MODEL.replaceAll("_", " ")), await read(MODEL)];
    expect(spaced.rowNames[2]).toBe("UP EQ");
    expect({ ...spaced, rowNames: model.rowNames, columnNames: model.columnNames }).toEqual(model);
    await expectRefusal(
      read(MODEL.replaceAll("_", " ").replace("FX BND       D", "FX BND       Q")),
      "invalid-file",
      /line 40: .*"Q"/,
    );
  });

  it("takes the objective that OBJNAME names", async () => {
    expect((await read(MODEL.replace("ROWS", "OBJNAME\n SPARE\nROWS"))).cost[0]).toBe(9);
  });

  it.each([
    ["ENDATA\n", "", "invalid-file", /without ENDATA/],
    [" G  LOW", " G  LIM", "invalid-file", /line 8: there are two rows/],
    ["K         UP_EQ", "K         UP_EX", "invalid-file", /line 17: the row "UP_EX"/],
    ["1.5", "1,5", "invalid-file", /line 14: .*decimal point/],
    [" FR ", " XX ", "invalid-file", /line 38: a bound's type/],
    ["ENDATA", "QUADOBJ\n A A 1\nENDATA", "unsupported", /line 46: .*QUADOBJ/],
  ])("refuses %j changed to %j", async (from, to, code, message) => {
    await expectRefusal(read(MODEL.replace(from, to)), code, message);
  });
});

it("reads entries from bytes as it does from strings", async () => {
  const name = fc
    .string({ unit: fc.constantFrom(..."ab1_'*é"), minLength: 1, maxLength: 3 })
    .map((text) => `n${text}`);
  const value = fc.oneof(
    fc.double({ noNaN: true, noDefaultInfinity: true }),
    fc.integer(),
    fc.constant("1D-3"),
  );
  const line = fc.tuple(name, fc.array(fc.tuple(fc.nat(), value), { minLength: 1, maxLength: 2 }));
  const property = fc.asyncProperty(
    fc.uniqueArray(name, { minLength: 1, maxLength: 40, size: "max" }),
    fc.array(line),
    async (rows, lines) => {
      const head = `NAME\nROWS\n${rows.map((row, i) => ` ${"NLG"[i % 3]} ${row}\n`).join("")}COLUMNS\n`;
      const entries = lines.map(([column, pairs]) =>
        [column, ...pairs.flatMap(([row, number]) => [rows[row % rows.length], number])].join(" "),
      );
      // Only indented lines are read from their bytes.
      const readWith = (indent) =>
        readMps(Buffer.from(`${head}${entries.map((entry) => `${indent}${entry}\n`).join("")}ENDATA\n`));
      expect(await readWith("  ")).toEqual(await readWith(""));
    },
  );
  await fc.assert(property, { seed: 5 });
});

it("warns of what is given twice", async () => {
  const again = (line) => MODEL.replace(line, `${line}\n${line}`);
  const warningsOf = async (text) =>
    (await readMps(Buffer.from(text))).warnings.filter((each) => /repeated/.test(each));
  expect(await warningsOf(MODEL)).toEqual([]);
  const back = MODEL.replace("RHS\n", "    A         DOWN_EQ             1.\nRHS\n");
  for (const [text, warning] of [
    [
      again("    A         DOWN_EQ            -4."),
      /1 repeated coefficient, first for column "A", row "DOWN_EQ".*added/,
    ],
    [back, /column "A", row "DOWN_EQ"/],
    [
      again("    X_1       COST               1.5   LIM                 1."),
      /2 repeated coefficients.*"COST"/,
    ],
    [again(" UP BND       X_1                 4."), /1 repeated bound, first for column "X_1".*last/],
    [again("    RHS       LIM                 4.   LOW                 1."), /2 repeated right-hand sides/],
  ])
    expect(await warningsOf(text)).toEqual([expect.stringMatching(warning)]);
});

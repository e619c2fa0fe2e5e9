import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { readArray, readMps, readVector } from "../../src/io/index.js";
import { expectRefusal, MODEL, plain } from "./support.js";

const read = async (text) => plain(await readArray(Buffer.from(text), { name: "t.CSV" }));
const TABLE = { shape: [2, 3], data: [1.5, -2, 0.001, 4, Infinity, 6.25] };
const CSV = "1.5,-2,0.001\n4,inf,6.25\n";
const MTX = "%%MatrixMarket matrix coordinate real general\n% é\n2 3 2\n1 1 1.5\n2 3 -2e-3\n";

const SAVINGS = {
  "a byte-order mark": (text) => Buffer.from(`\ufeff${text}`),
  "UTF-16": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "big-endian UTF-16 without a mark": (text) => Buffer.from(text, "utf16le").swap16(),
  "Latin-1": (text) => Buffer.from(text, "latin1"),
  CRLF: (text) => Buffer.from(text.replaceAll("\n", "\r\n")),
  CR: (text) => Buffer.from(text.replaceAll("\n", "\r")),
  "blank lines and trailing blanks": (text) => Buffer.from(`\n${text.replaceAll("\n", " \n\n")}`),
  "no last line end": (text) => Buffer.from(text.trimEnd()),
  gzip: (text) => gzipSync(text),
};

describe("text as people save it", () => {
  it.each(Object.keys(SAVINGS))("%s changes nothing", async (saving) => {
    for (const [text, reader] of [
      [CSV, readArray],
      [MTX, readArray],
      [MODEL, readMps],
    ]) {
      expect(await reader(SAVINGS[saving](text))).toEqual(await reader(Buffer.from(text)));
    }
  });

  it.each([
    CSV,
    "  1.5   -2  1D-3\n  4.  Inf  +6.25E+00\n",
    "1.5\t-2\t.001\n4\tInfinity\t6.25\t\n",
    "1.5, -2, 0.001,\n4, inf, 6.25,\n,,,\n",
    "1,5;-2;0,001\n4;Inf;6,25\n",
    "1,5\t-2\t1,0E-03\n4\tInf\t6,25\n",
    "1,5 -2 0,001\n4 Inf 6,25\n",
    '"1,5","\u22122","0,001"\n"4","inf","6,25"\n',
    "１．５,－２,0.001\n4,inf,6.25\n",
    "sep=;\n1.5;-2;0.001\n4;inf;6.25\n",
    `2024 dose, by beam\n\n# made today\na,"b, c",d\n${CSV}% the end\n`,
    ",0,1,2\n0,1.5,-2,0.001\n1,4,inf,6.25\n",
    '"","V1","V2","V3"\n"1",1.5,-2,0.001\n"2",4,Inf,6.25\n',
    "organ,a,b,c\nleft lung,1.5,-2,0.001\nheart,4,inf,6.25\n",
    'a,file,b,c,note\n1.5,p1.tif,-2,0.001,"seen, and it was good"\n4,p2.tif,inf,6.25,\n',
    ";;;\n;a;b;c\n;1,5;-2;0,001\n;4;inf;6,25\n",
  ])("reads the table %j", async (text) => {
    expect(await read(text)).toEqual(TABLE);
  });

  it("takes no-break spaces for blanks in Matrix Market and MPS", async () => {
    expect(await read(MTX.replaceAll(" ", "\u00a0"))).toEqual(await read(MTX));
    expect(await readMps(Buffer.from(MODEL.replaceAll(" ", "\u00a0")))).toEqual(
      await readMps(Buffer.from(MODEL)),
    );
  });

  it("joins lines that straddle chunks, wherever the cut falls", async () => {
    for (const end of ["\n", "\r\n", "\r"]) {
      for (let shift = 0; shift < 8; shift++) {
        const text = `0${end}#${"x".repeat(2 ** 20 - 14 + shift)}${end}1.25${end}2.5${end}3.75${end}`;
        await expectRefusal(read(`${text}x${end}`), "invalid-file", /line 6: /);
        expect((await read(text)).data).toEqual([0, 1.25, 2.5, 3.75]);
      }
    }
  });

  it("picks a column by its heading", async () => {
    const bytes = Buffer.from("view;angle (°)\n0;0,5\n1;1,5\n", "latin1");
    expect([...(await readVector(bytes, { entry: "angle (°)" }))]).toEqual([0.5, 1.5]);
    await expectRefusal(readVector(bytes), "invalid-option", /view \(2 values\), angle/);
  });

  it("takes one column's commas for decimal only where the file shows it", async () => {
    expect((await read("0\n0,5\n1\n")).data).toEqual([0, 0.5, 1]);
    expect((await read("1,5\n2,05\n")).data).toEqual([1.5, 2.05]);
    expect((await read("1,5\n2,25\n")).shape).toEqual([2, 2]);
    await expectRefusal(readVector(Buffer.from("1,5\n2,25\n")), "size-mismatch", /commas mark decimals/);
    expect((await read("sep=;\n1,5\n2,25\n")).data).toEqual([1.5, 2.25]);
  });

  it.each([
    ["1,2,3\n4,5\n", /line 2: 2 numbers stand here, but 3 on line 1/],
    ["1,2,3\n4,,6\n", /line 2: a cell is empty/],
    ["1,2,3\n,5,6\n", /line 2: a cell is empty/],
    [",2.5,3\n4,5,6\n", /line 1: a cell is empty/],
    ["1\t\t3\t4\n5\t6\t\t8\n", /line 1: a cell is empty/],
    ["1.5x,2\n3,4\n", /line 1: .*"1.5x"/],
    ["1,x,y\n3,4,5\n", /line 1: .*"x"/],
    ["x,2,3\n3,4,5\n", /line 1: .*"x"/],
    ["~0.5\n1\n", /line 1: .*"~0.5"/],
    ["NA\n1\n", /line 1: .*"NA"/],
    ["1\n#N/A\n2\n", /line 2: .*"#N\/A"/],
    ["1,2\n3,4\nTotal,6\n", /line 3: .*"Total"/],
    ["1,000\n2,050\n", /line 1: .*decimals or thousands/],
    ["1.234,5;2\n", /line 1: .*no grouping/],
    ["only words\n", /no line of numbers/],
  ])("refuses %j with its line", async (text, message) => {
    await expectRefusal(read(text), "invalid-file", message);
  });

  it("rounds every decimal as the engine does", async () => {
    const digits = (maxLength) =>
      fc.string({ unit: fc.constantFrom(..."0123456789"), minLength: 1, maxLength });
    const decimal = fc
      .tuple(digits(20), digits(20), fc.integer({ min: -340, max: 320 }))
      .map(([a, b, e]) => `${a}.${b}e${e}`);
    const texts = [
      ...fc.sample(fc.oneof(decimal, fc.double().map(String)), { seed: 3, numRuns: 20_000 }),
      "9007199254740993",
      "5e-324",
    ];
    expect([...(await readVector(Buffer.from(texts.join("\n"))))]).toEqual(texts.map(Number));
  });

  it("counts lines across blocks, and reads one very long line", async () => {
    await expectRefusal(read(`${"1.25\r\n".repeat(400_000)}x\r\n`), "invalid-file", /line 400001:/);
    expect((await read(`${"1.25,".repeat(400_000)}7\n`)).shape).toEqual([1, 400_001]);
  });
});

describe("Matrix Market", () => {
  it.each([
    ["coordinate real symmetric\n2 2 2\n1 1 1\n2 1 2", [1, 2, 2, 0]],
    ["coordinate integer skew-symmetric\n2 2 1\n2 1 2", [0, -2, 2, 0]],
    ["coordinate pattern general\n2 2 3\n1 2\n2 2\n1 2", [0, 2, 0, 1]],
    ["array real general\n2 2\n1\n2\n3\n4", [1, 3, 2, 4]],
    ["array real symmetric\n2 2\n1\n2\n3", [1, 2, 2, 3]],
  ])("reads %j", async (text, data) => {
    expect(await read(`%%MatrixMarket matrix ${text}`)).toEqual({ shape: [2, 2], data });
  });

  it("names the line of an index that counts from 0", async () => {
    await expectRefusal(read(MTX.replace("1 1 1.5", "0 1 1.5")), "invalid-file", /line 4: .*counts from 1/);
  });
});

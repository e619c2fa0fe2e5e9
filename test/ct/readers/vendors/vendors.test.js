import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { inspect } from "../../../../src/cli/files/inspect.js";
import { withScan } from "../../../../src/cli/scan.js";
import { openScan } from "../../../../src/ct/index.js";
import { openFile, writeMrc } from "../../../../src/io/index.js";
import { scratchFolder } from "../../../io/support.js";
import { expectClose, expectRefusal } from "../../../support/expect.js";
import { metaImage, zeissFile } from "../../../support/instruments.js";
import { range } from "../../../support/naive.js";
import {
  ANGLES,
  angFile,
  brukerLog,
  cone,
  counts,
  ctData,
  integrals,
  mdoc,
  padded,
  pca,
  ROWS,
  rtkMatrix,
  rtkXml,
  VIEWS,
  WIDTH,
  worstMiss,
  writeViews,
  xtekct,
} from "./support.js";

const shape = [VIEWS, ROWS, WIDTH];

function folderWith(files, data, nameOf) {
  const folder = scratchFolder();
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  if (data) writeViews(folder, data, nameOf);
  return folder;
}

const opened = (path, flags) =>
  withScan(path, { rings: "off", ...flags }, async (scan) => ({
    ...scan,
    row: (await scan.read(5)).sinogram,
  }));

const rmsBetween = (a, b) => Math.sqrt(a.reduce((sum, value, i) => sum + (value - b[i]) ** 2, 0) / a.length);
const rowOf = (geometry) =>
  integrals(geometry.vectors).filter((_, at) => Math.floor(at / WIDTH) % ROWS === 5);

/** The geometry to a tenth of a pixel, and the line integrals of one row. */
function expectScan({ volume, row, scale }, truth, noise = 1e-4) {
  expect(volume.vectors.length).toBe(truth.vectors.length);
  expect(Math.max(...volume.vectors.map((value, i) => Math.abs(value - truth.vectors[i])))).toBeLessThan(
    0.05,
  );
  expect(rmsBetween(row, rowOf(truth))).toBeLessThan(noise);
  expect(scale.voxel).toBeCloseTo(0.25, 6);
}

describe("Nikon", () => {
  const nameOf = (view) => `part 1_${padded(view + 1, 4)}.tif`;
  const truth = cone();
  const data = counts(truth, 60000);

  it("is found by its file, its folder, or a list of files", async () => {
    const folder = folderWith(
      { "a.xtekct": xtekct(), "notes.log": "[a]\nb=1", "b.xml": "<a/>" },
      data,
      nameOf,
    );
    for (const path of [join(folder, "a.xtekct"), folder]) {
      const scan = await opened(path);
      expectScan(scan, truth);
      expect(scan.warnings).toEqual([]);
    }
    const files = readdirSync(folder).map((name) => new File([readFileSync(join(folder, name))], name));
    expect((await openScan(await openFile(files))).volume.orbit.sourceOrigin).toBe(40);
    expect((await inspect(folder)).scan).toMatchObject({
      convention: "Nikon",
      views: VIEWS,
      cone: true,
      whiteLevel: 60000,
    });
  });

  it.each([
    ["part 1.ang", angFile, 1],
    ["_ctdata.txt", ctData, -1],
  ])("takes the measured angles of %s", async (name, write, sign) => {
    const angles = ANGLES.map((angle, i) => angle - 10 - (i % 3) / 4);
    const listed = angles.map((angle) => (sign * angle) % 360);
    const folder = folderWith(
      { "a.xtekct": xtekct(), [name]: write(listed) },
      counts(cone({ angles }), 60000),
      nameOf,
    );
    for (const path of [folder, join(folder, name)]) expectScan(await opened(path), cone({ angles }));
  });

  it("reads the axis, the roll, other units and a folder of images", async () => {
    const leaning = cone({ center: 33.5, centerRow: 6.5, roll: (Math.atan(0.2 / 6) * 180) / Math.PI });
    const metres = {
      SrcToObject: "0,04",
      SrcToDetector: 0.08,
      DetectorPixelSizeX: 5e-4,
      DetectorPixelSizeY: 5e-4,
      Units: "m",
    };
    const axis = { CentreOfRotationTop: 9e-4, CentreOfRotationBottom: 11e-4, DetectorOffsetY: 5e-4 };
    const folder = folderWith({
      "a.xtekct": xtekct({ ...metres, ...axis, InputFolderName: "D:\\scans\\raw" }),
    });
    mkdirSync(join(folder, "raw"));
    writeViews(join(folder, "raw"), counts(leaning, 60000), nameOf);
    expectScan(await opened(folder), leaning);
  });

  it("gives a tilted axis by vectors", async () => {
    const { scan } = await inspect(join(folderWith({ "a.xtekct": xtekct({ ObjectTilt: 30 }) }), "a.xtekct"));
    const [cos, sin] = [Math.sqrt(0.75), 0.5];
    expectClose(scan.vectors.slice(0, 12), [
      0,
      -40 * cos,
      40 * sin,
      0,
      40 * cos,
      -40 * sin,
      0.5,
      0,
      0,
      0,
      sin / 2,
      cos / 2,
    ]);
  });

  it.each([
    [{ WhiteLevel: 40000 }, /white level of 40000, but air is at 60000/],
    [{ AngularStep: -5 }, /turning the other way/],
    [{ CentreOfRotationTop: 3, CentreOfRotationBottom: 3 }, /data show it at 31\.[45]/],
    [
      { DetectorPixelsX: 128, DetectorPixelsY: 24, DetectorPixelSizeX: 0.25, DetectorPixelSizeY: 0.25 },
      /binned by 2/,
    ],
    [{ Name: "renamed" }, /no image is named after renamed_/],
  ])("holds %j against the data", async (changes, warning) => {
    const scan = await opened(folderWith({ "a.xtekct": xtekct(changes) }, data, nameOf));
    expectScan(scan, truth);
    expect(scan.warnings).toEqual([expect.stringMatching(warning)]);
  });

  it("keeps the others' angles where a projection is missing", async () => {
    const scan = await opened(
      folderWith({ "a.xtekct": xtekct() }, data, (view) => view !== 29 && nameOf(view)),
    );
    expectScan(scan, cone({ angles: ANGLES.filter((_, view) => view !== 29) }));
    expect(scan.warnings.join()).toMatch(/1 of its 72 projections are missing, first number 30/);
  });

  it.each([
    [{ "a.xtekct": xtekct() }, "unreadable", /projections.*were not found/],
    [{ "a.xtekct": xtekct({ SrcToObject: "4o" }) }, "invalid-file", /line 4: SrcToObject must be a number/],
    [{ "a.xtekct": xtekct(), "a.ang": "Angle\n1: 0\n3: 5" }, "invalid-file", /line 3: projection 2/],
  ])("names what is wrong", (files, code, message) =>
    expectRefusal(opened(folderWith(files)), code, message),
  );

  it("asks which of two scans in a folder is meant", () =>
    expectRefusal(
      opened(folderWith({ "a b.xtekct": xtekct(), "c.xtekct": xtekct() }, data, nameOf)),
      "invalid-option",
      /as in ".*a b.xtekct"/,
    ));
});

describe("Bruker", () => {
  it("gives the optical axis and the white level, and the data give the axis", async () => {
    const truth = cone({ center: 33.2, centerRow: 4 });
    const folder = folderWith(
      { "fish2.log": brukerLog(), "fish2_arc.tif": "" },
      counts(truth, 58000),
      (view) => `fish2${padded(view, 8)}.tif`,
    );
    const scan = await opened(folder);
    expectScan(scan, truth);
    expect(scan.warnings).toEqual([]);
  });

  it("refuses a spiral", () =>
    expectRefusal(
      opened(folderWith({ "a.log": brukerLog({ "Scanning Trajectory": "SPIRAL" }) })),
      "unsupported",
      "SPIRAL",
    ));
});

describe("Waygate", () => {
  it("takes the closing image too", async () => {
    const truth = cone({ angles: [...ANGLES, -360], center: 30.4, centerRow: 6.5 });
    const folder = folderWith(
      { "jaw.pca": pca() },
      counts(truth, 2500),
      (view) => `jaw${padded(view + 1, 5)}.tif`,
    );
    const scan = await opened(join(folder, "jaw.pca"));
    expectScan(scan, truth);
    expect(scan.warnings).toEqual([]);
  });

  it("refuses a helix", () =>
    expectRefusal(
      opened(folderWith({ "a.pca": pca({ Trajectory: { Active: 1 } }) })),
      "unsupported",
      "helix",
    ));
});

describe("Zeiss", () => {
  it("divides by the reference, and then shifts each view", async () => {
    const angles = range(144).map((view) => 2.5 * view - 180);
    const shifts = angles.map((_, view) => [(view % 5) - 2, (view % 3) - 1]);
    const gain = range(ROWS * WIDTH).map((at) => 30000 + 4000 * (at % 7));
    const data = angles.flatMap((angle, view) =>
      counts(
        cone({ angles: [angle], center: 31.5 - shifts[view][0], centerRow: 5.5 - shifts[view][1] }),
        1,
      ).map((share, at) => Math.round(share * gain[at])),
    );
    const each = (value) => new Float32Array(angles.length).fill(value);
    const file = zeissFile(
      { shape: [angles.length, ROWS, WIDTH], data },
      {
        "ImageInfo/Angles": Float32Array.from(angles),
        "ImageInfo/PixelSize": Float32Array.of(250),
        "ImageInfo/StoRADistance": each(-40),
        "ImageInfo/DtoRADistance": each(40),
        "ImageInfo/XrayGeometry": Int32Array.of(1),
        "Alignment/X-Shifts": Float32Array.from(shifts, ([x]) => x),
        "Alignment/Y-Shifts": Float32Array.from(shifts, ([, y]) => y),
        "ReferenceData/DataType": Int32Array.of(10),
        "ReferenceData/Image": Float32Array.from(gain),
      },
    );
    const scan = await opened(folderWith({ "chip.txrm": file }));
    expectScan(scan, cone({ angles }));
    expect(scan.warnings).toEqual([]);
  });
});

describe("RTK", () => {
  const header = { ElementSpacing: "0.5 0.5 1", Offset: "-15.75 -2.75 0" };
  const gantry = Array.from(ANGLES, (angle) => ({ GantryAngle: (angle + 360) % 360 }));

  it("gives a circle with an offset detector, whichever file is named", async () => {
    const truth = cone({ center: 35.5, centerRow: 4.5, roll: 2 });
    const views = gantry.map((view) => ({
      ...view,
      ProjectionOffsetX: -2,
      ProjectionOffsetY: 0.5,
      InPlaneAngle: 2,
    }));
    const folder = folderWith({
      "geometry.xml": rtkXml(views),
      "views.mha": metaImage(
        { shape, data: integrals(truth.vectors) },
        { ...header, CompressedData: "True" },
      ),
      "volume.mha": metaImage({ shape: [2, 2, 2], data: range(8) }),
    });
    for (const name of ["", "geometry.xml", "views.mha"]) expectScan(await opened(join(folder, name)), truth);
  });

  it("steadies a detector that wobbles, and reads a file for each view", async () => {
    const offsets = gantry.map((_, view) => 0.2 * (view % 2 ? 1 : -1));
    const images = gantry.map(({ GantryAngle }, view) => {
      const data = integrals(cone({ angles: [GantryAngle], center: 31.5 - 2 * offsets[view] }).vectors);
      return [`p${view}.mha`, metaImage({ shape: [ROWS, WIDTH], data }, header)];
    });
    expect(rmsBetween(rowOf(cone({ center: 31.9 })), rowOf(cone()))).toBeGreaterThan(0.05);
    const views = gantry.map((view, i) => ({ ...view, ProjectionOffsetX: offsets[i] }));
    expectScan(
      await opened(folderWith({ "g.xml": rtkXml(views), ...Object.fromEntries(images) })),
      cone(),
      0.035,
    );
  });

  it("gives vectors that its matrices confirm, for any other path", async () => {
    const common = { SourceToIsocenterDistance: 40, SourceToDetectorDistance: 80 };
    const views = gantry.map((view, i) => ({
      ...view,
      OutOfPlaneAngle: 20,
      InPlaneAngle: i,
      SourceOffsetX: 1,
      SourceOffsetY: i / 9,
      ProjectionOffsetX: -3,
      ProjectionOffsetY: i / 7,
    }));
    const images = metaImage(
      { shape, data: range(VIEWS * ROWS * WIDTH) },
      { ElementSpacing: "0.5 0.7 1", Offset: "-9 -2 0" },
    );
    const { scan } = await inspect(folderWith({ "g.xml": rtkXml(views), "p.mha": images }));
    const matrices = views.map((view) => rtkMatrix({ ...common, ...view }));
    expect(
      worstMiss(scan.vectors, matrices, { rows: ROWS, width: WIDTH, spacing: [0.5, 0.7], corner: [-9, -2] }),
    ).toBeLessThan(1e-9);
  });

  it("refuses values that contradict their matrix", () =>
    expectRefusal(
      opened(folderWith({ "g.xml": rtkXml(gantry).replace(">355<", ">354<") })),
      "invalid-file",
      /projection 1: its Matrix/,
    ));
});

describe("a tilt series", () => {
  const angles = [0, 3, -3, 6.5, -6.5];
  const stack = writeMrc({ shape: [5, ROWS, WIDTH], data: integrals(cone({ angles }).vectors) });

  it.each([
    ["cell.rawtlt", angles.map((angle) => ` ${angle.toFixed(2)}\n`).join(""), 1],
    ["cell.tlt", angles.join("\r\n"), 1],
    ["cell.mrc.mdoc", mdoc(angles), 7.5e-7],
  ])("takes its angles from %s", async (name, text, pixel) => {
    const folder = folderWith({ "cell.mrc": stack, [name]: text, "result.mrc": stack });
    for (const path of ["", "cell.mrc", name]) {
      const { geometry } = await opened(join(folder, path), { checks: false });
      expect([...geometry.angles]).toEqual(angles);
      expect(geometry.pixel / pixel).toBeCloseTo(1, 9);
    }
  });

  it("refuses a list of another length", () =>
    expectRefusal(
      opened(folderWith({ "a.st": stack, "a.tlt": "1\n2\n" })),
      "size-mismatch",
      /2 angles.*5 images/,
    ));
});

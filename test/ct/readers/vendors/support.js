// One made-up cone-beam scan of balls, and its description as each maker would write it.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { coneBeam, evenAngles } from "../../../../src/ct/index.js";
import { writeTiff } from "../../../../src/io/index.js";
import { range } from "../../../support/naive.js";

export const [VIEWS, ROWS, WIDTH] = [72, 12, 64];
export const CIRCLE = {
  sourceOrigin: 40,
  sourceDetector: 80,
  detectorPixel: 0.5,
  detectors: WIDTH,
  detectorRows: ROWS,
};
/** Most scanners' tables turn against fejer's angles. */
export const ANGLES = evenAngles(VIEWS, 0, -360);
export const cone = (changes) => coneBeam({ ...CIRCLE, angles: ANGLES, ...changes });

/** x, y, z, radius and attenuation. */
const BALLS = [
  [0, 0, 0, 6, 0.05],
  [3.5, 1, 0.3, 1.6, 0.3],
  [-2, -3.5, -0.2, 1.2, 0.4],
];

/** The exact line integrals [view, row, column] for 12 numbers a view. */
export function integrals(vectors) {
  return range((vectors.length / 12) * ROWS * WIDTH).map((at) => {
    const own = vectors.slice(12 * Math.floor(at / (ROWS * WIDTH)));
    const [column, row] = [(at % WIDTH) - (WIDTH - 1) / 2, (Math.floor(at / WIDTH) % ROWS) - (ROWS - 1) / 2];
    const ray = range(3).map((i) => own[3 + i] + column * own[6 + i] + row * own[9 + i] - own[i]);
    return BALLS.reduce((sum, ball) => {
      const to = range(3).map((i) => ball[i] - own[i]);
      const along = (to[0] * ray[0] + to[1] * ray[1] + to[2] * ray[2]) / Math.hypot(...ray);
      return sum + 2 * ball[4] * Math.sqrt(Math.max(0, ball[3] ** 2 - Math.hypot(...to) ** 2 + along ** 2));
    }, 0);
  });
}

export const counts = (geometry, white) =>
  integrals(geometry.vectors).map((value) => white * Math.exp(-value));

/** `nameOf` gives a view's file name, or nothing to leave it out. */
export function writeViews(folder, data, nameOf) {
  for (const view of range(data.length / (ROWS * WIDTH))) {
    const image = Float32Array.from(data.slice(view * ROWS * WIDTH, (view + 1) * ROWS * WIDTH));
    if (nameOf(view))
      writeFileSync(join(folder, nameOf(view)), writeTiff({ shape: [ROWS, WIDTH], data: image }));
  }
}

export const padded = (number, digits) => String(number).padStart(digits, "0");
const lines = (fields) =>
  Object.entries(fields)
    .map(([key, value]) => `${key}=${value}\r\n`)
    .join("");
const sections = (all) =>
  Object.entries(all)
    .map(([title, fields]) => `[${title}]\r\n${lines(fields)}`)
    .join("");

export const xtekct = (changes) =>
  sections({
    XTekCT: {
      Name: "part 1",
      InputSeparator: "_",
      SrcToObject: 40,
      SrcToDetector: 80,
      DetectorPixelsX: WIDTH,
      DetectorPixelsY: ROWS,
      DetectorPixelSizeX: 0.5,
      DetectorPixelSizeY: 0.5,
      WhiteLevel: "60000.0",
      Projections: VIEWS,
      InitialAngle: 0,
      AngularStep: 5,
      Units: "mm",
      ...changes,
    },
    Xrays: { XraykV: 70 },
  });

export const angFile = (angles) =>
  `Proj\tAngle(deg)\r\n${Array.from(angles, (angle, i) => `${i + 1}:\t${angle.toFixed(3)}\r\n`).join("")}`;

export const ctData = (angles) =>
  `Projections\tFrames\tExposure(ms)\r\n${angles.length}\t1\t354.00\r\nProjection\tAngle(deg)\tTime(s)\r\n` +
  Array.from(angles, (angle, i) => `${i + 1}\t${angle.toFixed(4)}\t  ${(0.354 * i).toFixed(3)}\r\n`).join("");

export const brukerLog = (changes) =>
  sections({
    System: { Scanner: "SkyScan1272", "Camera Pixel Size (um)": 125 },
    Acquisition: {
      "Filename Prefix": "fish2",
      "Filename Index Length": 8,
      "Number Of Files": ` ${VIEWS}`,
      "Number Of Rows": ` ${ROWS}`,
      "Number Of Columns": ` ${WIDTH}`,
      "Optical Axis (line)": 7,
      "Object to Source (mm)": 40,
      "Camera to Source (mm)": 80,
      "Image Pixel Size (um)": "250.000000",
      "Reference Intensity": 58000,
      "Rotation Step (deg)": "5.000",
      "Rotation Direction": "CW",
      ...changes,
    },
    "File name convention": { "Filename Prefix": "fish2_rec" },
  });

export const pca = (more) =>
  sections({
    General: { "Version-pca": 2 },
    Geometry: { FDD: 80, FOD: 40, VoxelSizeX: 0.25, VoxelSizeY: 0.25, cx: 31.5, cy: 6.5, DetectorRot: 0 },
    CT: { NumberImages: VIEWS, RotationSector: "360.00000000" },
    Image: { DimX: WIDTH, DimY: ROWS, FreeRay: 2500 },
    ...more,
  });

export const mdoc = (angles, image = "cell.mrc") =>
  `PixelSpacing = 7.5\nImageFile = ${image}\nImageSize = ${WIDTH} ${ROWS}\n\n[T = SerialEM: made up]\n` +
  angles.map((angle, i) => `\n[ZValue = ${i}]\nTiltAngle = ${angle}\nDefocus = -2.5\n`).join("");

const times = (a, b) =>
  a.map((row) => b[0].map((_, j) => row.reduce((sum, value, k) => sum + value * b[k][j], 0)));

/** The 3 × 4 matrix of RTK's documentation, from a point (X, Y, Z, 1) to millimetres on the detector. */
export function rtkMatrix(view) {
  const { SourceToIsocenterDistance: sid, SourceToDetectorDistance: sdd } = view;
  const {
    SourceOffsetX: sx = 0,
    SourceOffsetY: sy = 0,
    ProjectionOffsetX: px = 0,
    ProjectionOffsetY: py = 0,
  } = view;
  const rotation = (degrees = 0, i, j) => {
    const [cos, sin] = [Math.cos, Math.sin].map((f) => f((-degrees * Math.PI) / 180));
    const matrix = range(4).map((row) => range(4).map((column) => Number(row === column)));
    [matrix[i][i], matrix[i][j], matrix[j][i], matrix[j][j]] = [cos, -sin, sin, cos];
    return matrix;
  };
  return [
    [
      [1, 0, sx - px],
      [0, 1, sy - py],
      [0, 0, 1],
    ],
    [
      [-sdd, 0, 0, 0],
      [0, -sdd, 0, 0],
      [0, 0, 1, -sid],
    ],
    [
      [1, 0, 0, -sx],
      [0, 1, 0, -sy],
      [0, 0, 1, 0],
      [0, 0, 0, 1],
    ],
    rotation(view.InPlaneAngle, 0, 1),
    rotation(view.OutOfPlaneAngle, 1, 2),
    rotation(view.GantryAngle, 2, 0),
  ]
    .reduce(times)
    .flat();
}

export function rtkXml(views, common = { SourceToIsocenterDistance: 40, SourceToDetectorDistance: 80 }) {
  const tags = (fields) =>
    Object.entries(fields)
      .map(([key, value]) => `  <${key}>${value}</${key}>\n`)
      .join("");
  const projections = views.map(
    (view) =>
      `<Projection>\n${tags({ ...view, Matrix: rtkMatrix({ ...common, ...view }).join(" ") })}</Projection>\n`,
  );
  const root = "RTKThreeDCircularGeometry";
  return `<?xml version="1.0"?>\n<!DOCTYPE RTKGEOMETRY>\n<${root} version="3">\n${tags(common)}${projections.join("")}</${root}>\n`;
}

/** Millimetres by which RTK's matrices miss the corner pixels of our views, seen from points along their rays. */
export function worstMiss(vectors, matrices, { rows, width, spacing, corner }) {
  const misses = matrices.flatMap((matrix, view) =>
    [
      [0, 0],
      [width - 1, 0],
      [0, rows - 1],
    ].map(([column, row]) => {
      const own = vectors.slice(12 * view, 12 * view + 12);
      const [across, up] = [column - (width - 1) / 2, row - (rows - 1) / 2];
      const [x, y, z] = range(3).map(
        (i) => 0.4 * own[i] + 0.6 * (own[3 + i] + across * own[6 + i] + up * own[9 + i]),
      );
      const [u, v, w] = [0, 4, 8].map(
        (at) => matrix[at] * x + matrix[at + 1] * z - matrix[at + 2] * y + matrix[at + 3],
      );
      return Math.hypot(u / w - corner[0] - column * spacing[0], v / w - corner[1] - row * spacing[1]);
    }),
  );
  return Math.max(...misses);
}

// What the plots and the plane share. Shapes carry their own looks, so that a picture stands without the page.

import { type Content, type Markup, markup } from "./markup.js";
import type { Point } from "./polygon.js";

/** Okabe and Ito's colours, which stay apart for colour-blind readers. */
export const COLORS = {
  superiorized: "#0072b2",
  twin: "#d55e00",
  target: "#009e73",
  reach: "#b05a8c",
  sets: "#6b7683",
  ink: "#1c2330",
  rule: "#e4e7ec",
};

export interface Stroke {
  label: string;
  color: string;
  isDashed?: boolean;
}

export const LEGEND_ROW = 18;
/** The mean width of a letter. */
const LETTER = 6.4;

export const pixel = (value: number): number => Number(value.toFixed(1));

/** Neighbours that fall on the same spot are written once. */
export const pointList = (points: readonly Point[]): string =>
  points
    .map(([x, y]) => `${pixel(x)},${pixel(y)}`)
    .filter((point, i, all) => point !== all[i - 1])
    .join(" ");

export const line = (
  points: readonly Point[],
  { color, isDashed }: Omit<Stroke, "label">,
  width = 2,
): Markup =>
  markup`<polyline points="${pointList(points)}" fill="none" stroke="${color}" stroke-width="${width}"${isDashed && markup` stroke-dasharray="6 4"`}/>`;

export const dot = ([x, y]: Point, radius: number, color: string): Markup =>
  markup`<circle cx="${pixel(x)}" cy="${pixel(y)}" r="${radius}" fill="${color}"/>`;

export const label = ([x, y]: Point, text: string, anchor = "start", color = COLORS.sets): Markup =>
  markup`<text x="${pixel(x)}" y="${pixel(y)}" text-anchor="${anchor}" fill="${color}">${text}</text>`;

/** A picture of the given size, with its legend below. */
export function picture(
  title: string,
  [width, height]: Point,
  body: Content,
  strokes: readonly Stroke[],
): Markup {
  let [x, y] = [8, height + LEGEND_ROW - 4];
  const legend = strokes.map((stroke) => {
    const length = 36 + LETTER * stroke.label.length;
    if (x + length > width) [x, y] = [8, y + LEGEND_ROW];
    const sample = line(
      [
        [x, y - 4],
        [x + 16, y - 4],
      ],
      stroke,
      3,
    );
    const name = label([x + 21, y], stroke.label, "start", COLORS.ink);
    x += length;
    return [sample, name];
  });
  return markup`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${y + 8}" role="img" aria-label="${title}" font-family="system-ui, sans-serif" font-size="12" stroke-linejoin="round"><rect width="100%" height="100%" fill="#fff"/><svg width="${width}" height="${height}" aria-hidden="true">${body}</svg>${legend}</svg>`;
}

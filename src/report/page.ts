// One self-contained page about a run. It holds no script, and loads nothing.

import type { Analysis } from "../analysis/types.js";
import { checkKeys, expectOption, isCount } from "../core/checks.js";
import { formatNumber as show } from "../core/format.js";
import type { Outcome } from "../ct/pipeline/types.js";
import { analysisRows, constraintRows, gainRows, statementRows, summaryRows } from "./figures.js";
import { histogramsOf } from "./histogram.js";
import { imagesOf } from "./images.js";
import { type Content, markup, table } from "./markup.js";
import { drawPlane, type Scene } from "./plane.js";
import { plotsOf } from "./plots.js";
import { geometryPlotsOf, type ScanReport, sinogramsOf } from "./scan/panels.js";
import { STYLE } from "./style.js";

/**
 * What a report shows.
 *
 * @example
 * const content: ReportContent = { title: "Head", result: await compare(options), shape: [256, 256] };
 */
export interface ReportContent {
  /** Of `solve` or `compare`. Default: the run of the analysis. */
  result?: Outcome;
  analysis?: Analysis;
  title?: string;
  /** The options of the run. With two unknowns, its sets and paths are drawn. */
  problem?: Scene["problem"];
  /** Of x, if it is an image or a volume. */
  shape?: readonly number[];
  /** If x is one slice of a stack, and the figures are those of all its slices. Slices count from 0. */
  stack?: { slice: number; slices: number };
  /** Of a CT scan: the `diagnosis` of `reconstruct`, and the scan's `centerCurve` and `shifts`. */
  scan?: ScanReport;
  /** To list beside the run's own, such as the names of the input files. */
  settings?: Readonly<Record<string, unknown>>;
}

const POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'";

function check(content: ReportContent): Outcome {
  checkKeys(
    content,
    ["result", "analysis", "title", "problem", "shape", "stack", "scan", "settings"],
    "renderReport",
  );
  const { analysis, result = analysis?.run, title = "", problem, shape } = content;
  const isAnalysis = analysis === undefined || Array.isArray(analysis?.explanation);
  expectOption(isAnalysis, "analysis", "what analyze returned", analysis);
  const wanted = "what solve or compare returned, unless the analysis holds a run";
  expectOption(Array.isArray(result?.history) && result.x !== undefined, "result", wanted, result);
  expectOption(typeof title === "string", "title", "a string", title);
  expectOption(
    problem === undefined || Array.isArray(problem?.constraints),
    "problem",
    "the options of the run",
    problem,
  );
  const { stack } = content;
  const isStack = stack === undefined || (isCount(stack?.slice, 0) && stack.slice < stack.slices);
  expectOption(isStack, "stack", "{ slice, slices }, with the slice below their number", stack);
  const { length } = (result as Outcome).x;
  const isShape =
    Array.isArray(shape) &&
    shape.every((side) => isCount(side)) &&
    shape.reduce((a, b) => a * b, 1) === length;
  expectOption(shape === undefined || isShape, "shape", `a list of sides whose product is ${length}`, shape);
  return result as Outcome;
}

function headline(result: Outcome): string {
  if (!("twin" in result)) return `Status: ${result.status}`;
  if (result.gain === 0) return "The objective ended the same as the twin's";
  return `The objective ended ${show(Math.abs(result.gain))} ${result.gain > 0 ? "better" : "worse"} than the twin's`;
}

function verdict(result: Outcome, analysis: Analysis | undefined): Content {
  const warnings = [...(analysis?.warnings ?? []), ...result.warnings];
  const isAdverse = warnings.length > 0 || analysis?.verdict === "unreachable";
  const lines = analysis?.explanation ?? [
    `The run stopped at iteration ${result.iterations}, with status ${result.status} and a relative residual of ${show(result.relativeResidual)}.`,
  ];
  return markup`<div class="verdict${isAdverse && " adverse"}">
<p><strong>${analysis ? `Verdict: ${analysis.verdict}` : headline(result)}</strong></p>
${lines.map((line) => markup`<p>${line}</p>`)}
${warnings.map((warning) => markup`<p><b>Warning:</b> ${warning}</p>`)}
</div>`;
}

function describeSetting(value: unknown): string {
  if (typeof value !== "object" && typeof value !== "function") return String(value);
  return Array.isArray(value) && value.length <= 8 ? JSON.stringify(value).slice(0, 200) : "as given";
}

/** In columns of equal length. */
function settingsTables(settings: object): Content {
  const rows = Object.entries(settings).map(([name, value]) => [name, describeSetting(value)]);
  const length = Math.ceil(rows.length / 3);
  return [0, 1, 2].map((column) => table(rows.slice(column * length, (column + 1) * length)));
}

export const pageOf = (title: string, body: Content): string =>
  markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<link rel="icon" href="data:,">
<title>${title}</title>
<style>${STYLE}</style>
</head>
<body>
<h1>${title}</h1>
${body}</body>
</html>
`.text;

export const section = (heading: string, kind: string, body: Content): Content =>
  body && markup`<section><h2>${heading}</h2><div class="${kind}">${body}</div></section>\n`;

/**
 * The text of an HTML page with the verdict, figures, plots, pictures and settings of a run.
 *
 * @example
 * await writeFile("run.html", await renderReport({ result: await compare(options) }));
 */
export async function renderReport(content: ReportContent): Promise<string> {
  const result = check(content);
  const { analysis, title = "fejer report", problem, shape = [], stack } = content;
  const flat = stack ? `Images of slice ${stack.slice}, of 0 to ${stack.slices - 1}` : "Images";
  const totals = stack ? `: totals over all ${stack.slices} slices` : "";
  const given = Object.entries(content.settings ?? {}).filter(([, value]) => value !== undefined);
  const isVolume = shape.slice(0, -2).some((side) => side > 1);
  const statements = analysis?.statements && table(statementRows(analysis.statements));
  return pageOf(title, [
    verdict(result, analysis),
    section(
      "Sets and paths",
      "plane",
      problem && result.x.length === 2 && (await drawPlane({ problem, result, analysis })),
    ),
    section(
      isVolume ? "Three slices through the middle" : flat,
      "images",
      shape.length >= 2 && imagesOf(result, shape),
    ),
    section("The sinogram", "images", content.scan && sinogramsOf(content.scan)),
    section("The geometry", "plots", content.scan && geometryPlotsOf(content.scan)),
    section(`Result${totals}`, "tables", [
      table(summaryRows(result)),
      "twin" in result && table(gainRows(result)),
    ]),
    section("Constraints", "tables", result.constraints && table(constraintRows(result))),
    section("Dose-volume histogram", "plots", problem && (await histogramsOf(problem, result.x))),
    section("The negative condition", "tables", analysis && [table(analysisRows(analysis)), statements]),
    section(`Progress${totals}`, "plots", result.history.length > 0 && plotsOf(result, analysis)),
    section("Settings", "tables", settingsTables({ ...result.settings, ...Object.fromEntries(given) })),
  ]);
}

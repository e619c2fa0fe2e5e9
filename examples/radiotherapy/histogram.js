// A cumulative dose-volume histogram, as SVG.

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [720, 440, 60, 20, 44, 48];
const [HIGHEST_DOSE, POINTS] = [70, 350];
const COLOURS = { target: "#d55e00", cord: "#0072b2", healthy: "#009e73" };
const DASHED = 'stroke-dasharray="5 4"';

const xOf = (dose) => (LEFT + ((WIDTH - LEFT - RIGHT) * dose) / HIGHEST_DOSE).toFixed(1);
const yOf = (share) => (HEIGHT - BOTTOM - (HEIGHT - TOP - BOTTOM) * share).toFixed(1);
const text = (x, y, words, more = 'text-anchor="middle"') =>
  `<text x="${x}" y="${y}" ${more}>${words}</text>`;

/** The share of the voxels that get at least each dose. */
function curve(doses, colour, style = "") {
  const sorted = doses.toSorted();
  const points = [];
  for (let i = 0, below = 0; i <= POINTS; i++) {
    const dose = (HIGHEST_DOSE * i) / POINTS;
    while (sorted[below] < dose) below++;
    points.push(`${xOf(dose)},${yOf(1 - below / sorted.length)}`);
  }
  return `<polyline points="${points.join(" ")}" fill="none" stroke="${colour}" stroke-width="2" ${style}/>`;
}

/** A triangle with its right angle at the limit. The curve must stay out of it. */
function marker({ structure, fraction, above, below }) {
  const [x, y] = above === undefined ? [xOf(below), yOf(1 - fraction)] : [xOf(above), yOf(fraction)];
  const corner = above === undefined ? "h-11l11 11z" : "h11l-11 -11z";
  return `<path d="M${x} ${y}${corner}" fill="${COLOURS[structure]}" stroke="black"/>`;
}

function axes() {
  const parts = [];
  for (let dose = 0; dose <= HIGHEST_DOSE; dose += 10)
    parts.push(
      `<path d="M${xOf(dose)} ${yOf(0)}V${yOf(1)}" stroke="#ddd"/>`,
      text(xOf(dose), HEIGHT - 30, dose),
    );
  for (let percent = 0; percent <= 100; percent += 20) {
    const y = yOf(percent / 100);
    parts.push(`<path d="M${LEFT} ${y}H${WIDTH - RIGHT}" stroke="#ddd"/>`);
    parts.push(text(LEFT - 8, y, percent, 'text-anchor="end" dy="4"'));
  }
  const upright = 'text-anchor="middle" transform="rotate(-90)"';
  return [
    ...parts,
    text(xOf(HIGHEST_DOSE / 2), HEIGHT - 10, "Dose (Gy)"),
    text(-yOf(0.5), 18, "Volume (%)", upright),
  ];
}

/** `plan` and `twin` hold the doses of each structure, in typed arrays. */
export function histogram(plan, twin, limits) {
  const structures = Object.entries(COLOURS).flatMap(([name, colour], i) => [
    curve(twin[name], colour, DASHED),
    curve(plan[name], colour),
    text(LEFT + 62 * i, 24, name, `fill="${colour}" font-weight="bold"`),
  ]);
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${HEIGHT}" font-family="sans-serif" font-size="13">`,
    "<title>Dose-volume histogram</title>",
    '<rect width="100%" height="100%" fill="white"/>',
    ...axes(),
    ...structures,
    ...limits.map(marker),
    text(WIDTH - RIGHT, 24, "solid: superiorized · dashed: twin · triangles: limits", 'text-anchor="end"'),
    "</svg>\n",
  ].join("\n");
}

import { markup } from "./markup.js";
import { COLORS } from "./svg.js";

export const STYLE = markup`
:root { color-scheme: light; }
body { max-width: 62rem; margin: 0 auto; padding: 1.5rem 1rem 3rem; font: 15px/1.5 system-ui, sans-serif; color: ${COLORS.ink}; background: #fff; }
h1 { margin: 0 0 1rem; font-size: 1.5rem; overflow-wrap: anywhere; }
h2 { margin: 2rem 0 0.75rem; border-bottom: 1px solid ${COLORS.rule}; font-size: 1.1rem; }
.verdict { padding: 0.25rem 1rem; border-left: 4px solid ${COLORS.superiorized}; background: #f4f7fa; }
.verdict p { margin: 0.6rem 0; overflow-wrap: anywhere; }
.verdict strong { font-size: 1.15rem; }
.verdict.adverse { border-color: ${COLORS.twin}; background: #fdf5ee; }
.plots, .images { display: grid; gap: 1.25rem; }
.plots { grid-template-columns: repeat(auto-fill, minmax(min(24rem, 100%), 1fr)); }
.images { grid-template-columns: repeat(auto-fill, minmax(min(17rem, 100%), 1fr)); }
.tables { display: flex; flex-wrap: wrap; align-items: start; gap: 1.25rem 3rem; overflow-x: auto; }
figure { margin: 0; break-inside: avoid; }
figcaption { font-weight: 600; }
figcaption::first-letter { text-transform: uppercase; }
img { display: block; width: 100%; max-height: 30rem; object-fit: contain; image-rendering: pixelated; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 0.15rem 1.25rem 0.15rem 0; text-align: left; vertical-align: top; }
th[scope=row], small { font-weight: 400; color: #566170; }
`;

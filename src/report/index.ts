export { type ReportContent, renderReport } from "./page.js";

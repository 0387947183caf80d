/** The report's style sheet. */
import { Markup } from "./markup.ts";

export const STYLE: Markup = new Markup(`
* { box-sizing: border-box; print-color-adjust: exact }
body { margin: 0 auto; max-width: 1320px; padding: 28px 24px 48px; color: #1c2530;
  background: #fff; font: 15px/1.45 system-ui, sans-serif; font-variant-numeric: tabular-nums }
h1 { margin: 0 0 10px; font-size: 26px }
h2 { margin: 34px 0 4px; font-size: 18px; break-after: avoid }
p { margin: 0 0 10px }
section { min-width: 0; break-inside: avoid }
.note, .absent, dt, th { color: #566272 }
.note, .legend, .figures small { font-size: 13px }
.centred { text-align: center }
.absent { padding: 32px; background: #f3f5f8; border-radius: 6px; text-align: center }
.files { display: grid; grid-template-columns: auto 1fr; gap: 2px 14px; margin: 0 0 14px }
dd { margin: 0; overflow-wrap: anywhere }
.good, .warning { padding: 8px 14px; border-left: 4px solid; border-radius: 4px }
.good { border-color: #1f8a4c; background: #eaf6ee }
.warning { border-color: #c77700; background: #fff5e3 }
.figures { display: grid; grid-template-columns: repeat(auto-fill, minmax(235px, 1fr)); gap: 10px;
  margin: 14px 0 8px }
.figures div { padding: 10px 14px; background: #f3f5f8; border-radius: 6px }
.figures b { display: block; font-size: 23px; font-weight: 600 }
.figures b span { font-size: 15px; font-weight: 400 }
.figures code { float: right; font-size: 12px }
.row { display: grid; grid-template-columns: repeat(3, 1fr); gap: 10px }
.charts { display: grid; grid-template-columns: 1fr 1fr; gap: 0 32px; align-items: start }
.tabs { display: flex; flex-wrap: wrap; gap: 8px 6px }
.tabs input { position: absolute; opacity: 0 }
.tabs label { padding: 3px 14px; border: 1px solid #c9d0da; border-radius: 15px; cursor: pointer }
.tabs :checked + label { color: #fff; background: #1c2530; border-color: #1c2530 }
.tabs :focus-visible + label { outline: 2px solid #2f74b5; outline-offset: 1px }
.tab { display: none; order: 1; width: 100% }
.tab .note { margin-top: 6px }
:checked + label + .tab { display: block }
figure { position: relative; margin: 0; color: #fff }
img { display: block; width: 100%; height: auto; border-radius: 6px }
figcaption, .scale-bar { position: absolute; left: 10px; background: #11161fd9 }
figcaption { top: 10px; padding: 1px 10px; border-radius: 4px; font-weight: 600 }
.scale-bar { bottom: 10px; border-bottom: 3px solid; font-size: 12px; text-align: center;
  white-space: nowrap }
.worst { position: absolute; width: 22px; height: 22px; margin: -11px; border: 2px solid #fff;
  border-radius: 50%; box-shadow: 0 0 0 1px #11161f }
.note i { display: inline-block; width: 10px; height: 10px; border-radius: 50% }
.classes { max-width: 560px }
.classes :first-child:is(td, th) { text-align: left }
.ramp { position: relative; width: min(640px, 90%); height: 12px; margin: 12px auto 26px }
.ramp span { position: absolute; top: 17px; font-size: 12px; transform: translateX(-50%) }
.ramp span::before { content: ""; position: absolute; left: 50%; top: -5px; height: 5px;
  border-left: 1px solid }
.chart { width: 100%; font-size: 12px; fill: #566272; overflow: visible }
.grid { stroke: #dfe4ea }
.bar { fill: #2f74b5 }
.line, .fit, .alert { fill: none; stroke-width: 1.8 }
.line { stroke: #1c2530 }
.fit { stroke: #8f1d1d; stroke-dasharray: 4 3 }
.alert { stroke: #e08a00 }
.outer { fill: #f5b8ae; stroke: #f5b8ae }
.middle { fill: #f9e08b; stroke: #f9e08b }
.inner { fill: #8fd19e; stroke: #8fd19e }
.legend { display: flex; flex-wrap: wrap; justify-content: center; gap: 2px 16px; margin: 0;
  padding: 0; list-style: none }
.legend svg { width: 20px; height: 10px; margin-right: 5px }
.legend :is(.outer, .middle, .inner) { stroke-width: 10 }
.scroll { overflow: auto }
table { width: 100%; border-collapse: collapse; font-size: 13px; text-align: right }
th, td { padding: 3px 6px; border-bottom: 1px solid #dfe4ea }
@media screen { .scroll { max-height: 350px } }
@media screen and (max-width: 760px) { .row, .charts { grid-template-columns: 1fr } }
`);

// What the browser runs of `ReviewReport`. Users' texts reach the document only as `textContent` or `value`.
#pragma once

namespace ductus::detail {

inline constexpr const char* review_markup = R"html(<!DOCTYPE html>
<html lang=en><meta charset=utf-8><meta name=viewport content="width=device-width">
<title>Ductus review</title>
<style>
* { box-sizing: border-box }
body { font: 16px/1.4 system-ui, sans-serif; color: #222; background: #fff; margin: 0; height: 100vh; display: grid;
  grid-template: "bar bar" auto "scan strip" auto "scan lines" minmax(0, 1fr) "keys keys" auto / 1fr 1fr }
header { grid-area: bar; display: flex; flex-wrap: wrap; gap: .4em; padding: .5em; align-items: center;
  background: #f1f3f5; border-bottom: 1px solid #ccc }
button, select { font: inherit; padding: .2em .6em } select { flex: 1 1 10em; min-width: 0 }
#status { flex-basis: 100%; color: #555; font-size: .9em }
#paper { grid-area: scan; overflow: auto; background: #555 } #scan { display: block; width: 100% }
#strip { grid-area: strip; width: 100%; height: 7em; background: #ddd; border-bottom: 1px solid #ccc }
.line { fill: #0072b2; fill-opacity: .07; cursor: pointer } .line.checked { fill: #007a3d; fill-opacity: .15 }
.line.current, #outline { fill-opacity: 0; stroke: #0072b2; stroke-width: 2; vector-effect: non-scaling-stroke }
.doubt { fill: #f0b400; fill-opacity: .3; pointer-events: none }
ol { grid-area: lines; overflow: auto; margin: 0; padding: .3em .5em; list-style: none; counter-reset: line }
li { display: grid; grid-template-columns: 3.2em minmax(0, 1fr); counter-increment: line }
li::before { content: counter(line); color: #666; font-size: .85em; padding-top: .4em }
li.suggested::before { content: counter(line) " \2605"; color: #a04000 }
li.checked::before { content: counter(line) " \2713"; color: #007a3d; font-weight: bold }
li > * { grid-area: 1 / 2; font: 1.1em/1.4 Georgia, serif; margin: 0; padding: .15em .3em; border: 0;
  white-space: pre-wrap; overflow-wrap: anywhere }
li > div, mark { color: transparent } mark { background: #ffe08a }
textarea { background: none; color: inherit; resize: none; overflow: hidden }
textarea:focus { outline: 2px solid #0072b2 }
footer { grid-area: keys; padding: .3em .5em; font-size: .8em; color: #555; border-top: 1px solid #ccc }
@media (max-width: 800px) {
  body { grid-template: "bar" auto "scan" 25vh "strip" auto "lines" minmax(0, 1fr) "keys" auto / 100% }
  #strip { height: 4.5em }
}
</style>
<header>
<button id=previous aria-label="Previous page">&larr;</button>
<select id=pages aria-label="Pages, the least confident first"></select>
<button id=next aria-label="Next page">&rarr;</button>
<button id=suggest title="The lines that are expected to have the most wrong words">&#9733; Next suggested line</button>
<button id=save>Save corrections</button>
<span id=status role=status></span>
</header>
<div id=paper><svg id=scan></svg></div>
<svg id=strip></svg>
<ol id=lines></ol>
<footer><b>Enter</b> accepts a line and goes on. <b>&uarr; &darr;</b> move. <b>Esc</b> restores the reading.
<b>Page Up, Page Down</b> turn. <b>Ctrl+Enter</b> accepts and goes to the next &#9733;. <b>Ctrl+S</b> saves.
Yellow words are likelier wrong than right.</footer>
)html";

inline constexpr const char* review_script = R"js(
const byId = id => document.getElementById(id);
const prefix = "ductus-corrections-1 ";
const corrections = new Map();  // by the page's key and the line's place on the scan
let storageFault = false;
let unsaved = false;
let shown = {number: -1, page: null, rows: []};
let suggestion = 0;

function takePage(page) {
  document.currentScript.page = page;
}

function remember(action) {
  try {
    action(localStorage);
  } catch {
    storageFault = true;
  }
}

function loadCorrections() {
  const keys = new Set(report.pages.map(page => page.key));
  remember(storage => {
    corrections.clear();
    for (const name of Object.keys(storage).sort()) {
      if (name.startsWith(prefix) && keys.has(name.split(" ")[1]))
        corrections.set(name, JSON.parse(storage.getItem(name)));
    }
  });
}

// Not before the first page's file has been asked for and answered. If a local document touches its storage as it
// starts, even by listening to it, Chromium now and then gives it an empty one that keeps nothing.
function restoreWork() {
  if (window.onstorage) return;
  window.onstorage = loadCorrections;  // another tab has the same report open
  loadCorrections();
  remember(() => suggestion = Number(sessionStorage.getItem(prefix + location.pathname)));
}

function tell(message) {
  const warning = storageFault ? " This browser does not keep them, so save before you leave." : "";
  byId("status").textContent = message || `Lines corrected or accepted: ${corrections.size}.${warning}`;
}

function shape(parent, kind, attributes) {
  const element = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", kind));
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

function redraw(row) {
  const doubtful = new Set(row.line.doubtful.map(word => word.text));
  row.marks.replaceChildren(...(row.field.value + " ").split(/( )/).map(text => {
    const part = document.createElement(doubtful.has(text) && !row.accepted ? "mark" : "span");
    part.textContent = text;
    return part;
  }));
  for (const element of [row.item, row.outline]) element.classList.toggle("checked", corrections.has(row.name));
}

// `keep` says whether the row's text is now a person's.
function record(row, keep) {
  const {id, baseline, polygon} = row.line;
  const entry = {source: shown.page.source, line: {id, baseline, polygon, text: row.field.value}};
  if (keep) corrections.set(row.name, entry);
  else corrections.delete(row.name);
  remember(storage => keep ? storage.setItem(row.name, JSON.stringify(entry)) : storage.removeItem(row.name));
  unsaved = true;
  redraw(row);
  tell();
}

// The strip shows the line the way up that it was written.
function showInStrip(row) {
  const {baseline, outline} = row.line;
  const along = Math.atan2(baseline.at(-1) - baseline[1], baseline.at(-2) - baseline[0]) || 0;
  const turn = shown.page.direction == "rtl" ? 0 : Math.round(along * 2 / Math.PI) * 90;
  const group = shape(byId("strip"), "g", {});
  byId("strip").replaceChildren(group);
  const turned = shape(group, "g", {transform: `rotate(${-turn})`});
  shape(turned, "polygon", {id: "outline", points: outline.join(" ")});
  const {x, y, width, height} = group.getBBox();
  turned.prepend(shown.image.cloneNode());
  const margin = height / 6;
  byId("strip").setAttribute("viewBox", [x - margin, y - margin, width + 2 * margin, height + 2 * margin].join(" "));
  for (const other of shown.rows) other.outline.classList.toggle("current", other == row);
  row.outline.scrollIntoView({block: "nearest"});
}

function addRow(line, index) {
  const item = byId("lines").appendChild(document.createElement("li"));
  const marks = item.appendChild(document.createElement("div"));
  const field = item.appendChild(document.createElement("textarea"));
  const outline = shape(byId("scan"), "polygon", {class: "line", points: line.outline.join(" ")});
  for (const word of line.doubtful) shape(byId("scan"), "polygon", {class: "doubt", points: word.outline.join(" ")});
  const name = `${prefix}${report.pages[shown.number].key} ${line.outline.slice(0, 4)} ${line.id}`;
  const row = {line, item, marks, field, outline, name, accepted: corrections.has(name)};
  item.classList.toggle("suggested", report.suggested.some(([page, at]) => page == shown.number && at == index));
  marks.setAttribute("aria-hidden", "true");
  field.setAttribute("aria-label", `Line ${index + 1}`);
  Object.assign(field, {rows: 1, spellcheck: false, value: corrections.get(name)?.line.text ?? line.text});
  field.onfocus = () => {
    showInStrip(row);
    location.replace(`#${shown.number + 1},${index + 1}`);
  };
  field.oninput = () => {
    if (/[\r\n]/.test(field.value)) field.value = field.value.replace(/[\r\n]+/g, " ");
    record(row, row.accepted || field.value != line.text);
  };
  field.onkeydown = event => pressInRow(event, row, index);
  outline.onclick = () => field.focus();
  redraw(row);
  return row;
}

function showPage(number, page) {
  const {width, height} = page.source;
  for (const id of ["scan", "strip", "lines"]) byId(id).replaceChildren();
  byId("scan").setAttribute("viewBox", `0 0 ${width} ${height}`);
  byId("lines").dir = page.direction;
  const href = `${report.folder}/${page.scan}`;
  shown = {number, page, image: shape(byId("scan"), "image", {width, height, href, preserveAspectRatio: "none"})};
  shown.rows = page.lines.map(addRow);
  byId("paper").scrollTop = 0;
  tell(page.lines.length == 0 ? "No lines were found on this page." : "");
}

// A `line` of -1 is the last.
function go(number, line = 0) {
  if (!report.pages[number]) return;
  const focus = () => line != null && shown.rows.at(line)?.field.focus();
  byId("pages").selectedIndex = number;
  if (number == shown.number) return focus();
  const script = document.createElement("script");
  script.src = `${report.folder}/${report.pages[number].script}`;
  script.onerror = () => {
    restoreWork();
    tell(`The folder ${decodeURIComponent(report.folder)} must stay beside this file.`);
  };
  script.onload = () => {
    restoreWork();
    script.remove();
    if (byId("pages").selectedIndex != number) return;
    showPage(number, script.page);
    focus();
  };
  document.head.append(script);
}

const turnPage = (step, line) => go(byId("pages").selectedIndex + step, line);

function goToSuggested() {
  if (report.suggested.length == 0) return tell("The model is sure of all lines.");
  go(...report.suggested[suggestion % report.suggested.length]);
  suggestion += 1;
  remember(() => sessionStorage.setItem(prefix + location.pathname, suggestion));
}

function pressInRow(event, row, index) {
  if (event.isComposing || !["Enter", "Escape", "ArrowDown", "ArrowUp"].includes(event.key)) return;
  event.preventDefault();
  if (event.key == "Escape") row.field.value = row.line.text;
  if (event.key == "Enter" || event.key == "Escape") {
    row.accepted = event.key == "Enter";
    record(row, row.accepted);
  }
  if (event.key == "Escape") return;
  if (event.key == "Enter" && (event.ctrlKey || event.metaKey)) return goToSuggested();
  const step = event.key == "ArrowUp" ? -1 : 1;
  if (shown.rows[index + step]) shown.rows[index + step].field.focus();
  else turnPage(step, step < 0 ? -1 : 0);
}

function save() {
  if (corrections.size == 0) return tell("There is nothing to save yet. Correct a line, or accept it with Enter.");
  const pages = new Map();
  for (const [name, {source, line}] of corrections) {
    const key = name.split(" ")[1];
    if (!pages.has(key)) pages.set(key, {...source, lines: []});
    pages.get(key).lines.push(line);
  }
  const text = JSON.stringify({format: "ductus-corrections", version: 1, pages: [...pages.values()]});
  const href = URL.createObjectURL(new Blob([text + "\n"], {type: "application/json"}));
  Object.assign(document.createElement("a"), {href, download: "corrections.json"}).click();
  unsaved = false;
  tell(`Lines saved as corrections.json: ${corrections.size}. Give that file to ductus train or ductus eval.`);
}

document.onkeydown = event => {
  const saves = event.key == "s" && (event.ctrlKey || event.metaKey);
  const step = {PageUp: -1, PageDown: 1}[event.key];
  if (saves || step) event.preventDefault();
  if (saves) save();
  if (step) turnPage(step);
};
window.onbeforeunload = event => {
  if (unsaved && storageFault) event.preventDefault();
};
byId("previous").onclick = () => turnPage(-1);
byId("next").onclick = () => turnPage(1);
byId("suggest").onclick = goToSuggested;
byId("save").onclick = save;
byId("pages").onchange = () => turnPage(0, null);
for (const {name, confidence} of report.pages)
  byId("pages").add(new Option(`${Math.round(100 * confidence)}% sure: ${name}`));
const [lastPage, lastLine] = location.hash.slice(1).split(",").map(number => number - 1);
if (report.pages[lastPage]) go(lastPage, lastLine || 0);
else go(0);
)js";

}  // namespace ductus::detail

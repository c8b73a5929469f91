// Sorting and filtering the table, and drawing charts: the region's at once, a design's when it is first opened.

function loadPlotly() {  // large, so it is parsed only once a chart is wanted
  if (!window.Plotly) {
    document.head.append(Object.assign(document.createElement("script"), {text: document.getElementById("plotly").text}));
  }
}

function draw(section) {
  for (const box of section.querySelectorAll("[data-chart]:empty")) {
    loadPlotly();
    Plotly.newPlot(box, figureFor(box.dataset.chart, section.dataset.index));
  }
}

draw(document.getElementById("region"));
const siteMap = document.querySelector("[data-chart=map]");
siteMap?.on("plotly_afterplot", () => placeNames(siteMap));
siteMap?.on("plotly_click", ({points}) => {
  location.hash = `#result-${points[0].customdata}`;
  reveal(location.hash);
});

const sections = [...document.querySelectorAll("#results > details")];
for (const section of sections) {
  section.addEventListener("toggle", () => section.open && draw(section));
}

function reveal(hash) {
  const target = document.getElementById(hash.slice(1));
  if (target instanceof HTMLDetailsElement) target.open = true;
}
document.addEventListener("click", event => reveal(event.target.closest("a")?.hash ?? ""));
reveal(location.hash);

document.getElementById("open-all").addEventListener("click", async ({target}) => {
  const open = target.textContent === "Open all";
  target.textContent = open ? "Close all" : "Open all";
  for (const section of sections) {
    section.open = open;
    if (open) await new Promise(setTimeout);  // keeps the page alive while hundreds of charts are drawn
  }
});

// Charts are laid out in pixels, so paper needs its own sizes.
function resizeCharts(sizeOf) {
  for (const box of document.querySelectorAll("#region .js-plotly-plot, details[open] .js-plotly-plot")) {
    const extent = box.dataset.chart === "map" && {"xaxis.range": [...region.map.x_range], "yaxis.range": [...region.map.y_range]};
    Plotly.relayout(box, {...sizeOf(box.parentElement.classList.contains("wide")), ...extent});
  }
}
addEventListener("beforeprint", () => resizeCharts(isWide => (
  {width: isWide ? 680 : 330, autosize: false, "font.size": 9})));
addEventListener("afterprint", () => resizeCharts(() => ({width: null, height: null, autosize: true, "font.size": 12})));

const table = document.getElementById("portfolio");
document.getElementById("filter").addEventListener("input", ({target}) => {
  const words = target.value.toLowerCase().split(/\s+/), rows = [...table.tBodies[0].rows];
  for (const row of rows) {
    const text = [...row.cells].slice(0, 3).map(cell => cell.textContent).join(" ").toLowerCase();
    row.hidden = !words.every(word => text.includes(word));
  }
  document.getElementById("shown").textContent = target.value ? `${rows.filter(row => !row.hidden).length} of ${rows.length}` : "";
});

for (const header of table.tHead.rows[0].cells) {
  header.addEventListener("click", () => {
    const direction = header.ariaSort === "ascending" ? -1 : 1;
    for (const other of header.parentElement.cells) other.ariaSort = null;
    header.ariaSort = direction > 0 ? "ascending" : "descending";
    const compare = (a, b) => {
      if (a.dataset.sort === undefined) return direction * a.textContent.localeCompare(b.textContent, undefined, {numeric: true});
      const blanksLast = !a.dataset.sort - !b.dataset.sort;
      return blanksLast || direction * (a.dataset.sort - b.dataset.sort);
    };
    const at = header.cellIndex, body = table.tBodies[0];
    body.append(...[...body.rows].sort((a, b) => compare(a.cells[at], b.cells[at])));
  });
}

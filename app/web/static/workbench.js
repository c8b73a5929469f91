// The server makes every page and every answer. This puts parts in place, draws their charts, and watches work.
const TYPING_MS = 200, WATCH_MS = 500;
const all = (selector, root = document) => [...root.querySelectorAll(selector)];

// Plotly is large, so only a page with a chart loads it.
let plotly;
const withPlotly = () => plotly ??= new Promise(onload => {
  document.head.append(Object.assign(document.createElement("script"), {src: "/static/plotly.js", onload}));
});

async function ask(address, signal) {
  const lost = document.getElementById("lost");
  try {
    const answer = await fetch(address, {signal});
    lost.hidden = answer.status !== 403;
    return lost.hidden ? answer : null;
  } catch (error) {
    if (error.name !== "AbortError" && !isLeaving) lost.hidden = false;
    return null;
  }
}

async function draw(element, more = {}) {
  const given = JSON.parse(element.dataset.given);
  await withPlotly();
  if (!element.isConnected) return;
  all(".busy", element).forEach(note => note.remove());
  await Plotly.react(element, figureFor(element.dataset.chart, Array.isArray(given) ? given : {...given, ...more}));
}

async function drawMap(map) {
  const answer = await ask(map.dataset.source), places = answer?.ok && await answer.json();
  if (!places) {
    map.hidden = true;
    map.parentElement.querySelector("[data-if-empty]").hidden = false;
    return;
  }
  await draw(map, places);
  const {scenario} = JSON.parse(map.dataset.given);
  map.on("plotly_afterplot", () => placeNames(map));
  map.on("plotly_click", ({points}) => location.assign(`/site?${new URLSearchParams({site: points[0].customdata, scenario})}`));
  placeNames(map);
}

const drawAll = root => Promise.all(all("[data-chart]", root).map(chart => chart.dataset.source ? drawMap(chart) : draw(chart)));

function replace(target, nodes) {
  all(".js-plotly-plot", target).forEach(chart => Plotly.purge(chart));
  target.replaceChildren(...nodes);
}

// A part's [data-rest] goes below the controls that stand in its middle, so that those keep the focus.
async function load(target, address, signal) {
  target.setAttribute("aria-busy", "true");
  const answer = await ask(address, signal), text = await answer?.text().catch(() => null);
  if (text == null || signal?.aborted) return;
  const sent = new DOMParser().parseFromString(`<body>${text}`, "text/html");
  const below = document.querySelector(`[data-rest-of="${target.id}"]`), rest = sent.querySelector("[data-rest]");
  if (below) replace(below, rest ? [rest] : []);
  replace(target, answer.ok ? sent.body.childNodes : all("main .alert:not([hidden])", sent));
  await drawAll(target);
  if (below) await drawAll(below);
  if (!signal?.aborted) target.setAttribute("aria-busy", "false");
}

function showFaults(form, faults) {
  for (const note of all("[data-fault]", form)) {
    note.textContent = (faults[note.dataset.fault] ?? []).join(" ");
    document.getElementById(note.id.replace(/-fault$/, ""))?.setAttribute("aria-invalid", Boolean(note.textContent));
  }
}

// A live form is answered as it is changed, and the address follows it, so that a reload or Back keeps the place.
function makeLive(form) {
  const target = document.getElementById(form.dataset.target), ownKeys = ["version", "study", "name", "fix"];
  const query = () => new URLSearchParams([...new FormData(form)].filter(([name]) => !ownKeys.includes(name)));
  let timer, asking;
  async function answer() {
    asking?.abort();
    const {signal} = asking = new AbortController();
    await load(target, `${form.dataset.live}?${query()}`, signal);
    const faults = target.querySelector("[data-faults]");
    if (faults && !signal.aborted) showFaults(form, {...JSON.parse(faults.dataset.faults), name: keptFault});
  }
  const keptFault = all('[data-fault="name"]', form).map(note => note.textContent);
  form.addEventListener("input", ({target: {name}}) => {
    if (ownKeys.includes(name)) return;
    asking?.abort();
    target.setAttribute("aria-busy", "true");
    clearTimeout(timer);
    timer = setTimeout(() => {
      history.replaceState(null, "", `${form.dataset.page}?${query()}`);
      all(".search.ended").forEach(note => note.classList.add("past"));
      answer();
    }, TYPING_MS);
  });
  // Another sheet or encoding has other columns to choose from.
  form.addEventListener("change", ({target: {name}}) => {
    if (["sheet", "encoding"].includes(name)) location.replace(`${form.dataset.page}?${new URLSearchParams([...query()].filter(([key]) => !/^(holds|unit)\./.test(key)))}`);
  });
  answer();
}

async function watch(panel) {
  const answer = await ask(panel.dataset.watch), state = answer?.ok && await answer.json();
  if (state && !state.is_active) return panel.dataset.then ? location.replace(panel.dataset.then) : location.reload();
  if (state) {
    panel.querySelector("[data-progress]").innerHTML = state.html;
    await Promise.all(all('[data-chart="closing"]').map(chart => draw(chart, {trail: state.trail})));
  }
  setTimeout(watch, state ? WATCH_MS : 10 * WATCH_MS, panel);
}

// Which topics are open is kept for this tab, by page.
function keepOpen(section) {
  const key = `${location.pathname}${location.search} ${section.id}`;
  section.open ||= sessionStorage.getItem(key) === "true";
  section.addEventListener("toggle", () => sessionStorage.setItem(key, section.open));
}

let isLeaving = false, hasUnsaved = false;
all("form[data-guarded]").forEach(form => form.addEventListener("input", () => hasUnsaved = true));
document.addEventListener("submit", ({target: form}) => {
  if ("guarded" in form.dataset) hasUnsaved = false;
  if (!("stays" in form.dataset) && !hasUnsaved) document.body.classList.add("leaving");
});
addEventListener("beforeunload", event => hasUnsaved && event.preventDefault());
addEventListener("pagehide", () => isLeaving = true);
addEventListener("pageshow", () => {
  isLeaving = false;
  document.body.classList.remove("leaving");
});

const address = new URL(location);
if (address.searchParams.has("token")) {  // the cookie has taken its place
  address.searchParams.delete("token");
  history.replaceState(null, "", address);
}
all("[data-back]").forEach(button => button.addEventListener("click", () => history.back()));
all("[data-enter-from]").forEach(button => {
  document.getElementById(button.dataset.enterFrom).addEventListener("keydown", ({key}) => key === "Enter" && button.click());
});
all("details[id]").forEach(keepOpen);
all("[data-load]").forEach(section => load(section, section.dataset.load));
all("[data-watch]").forEach(watch);
drawAll(document);
// After Back, a browser fills the fields in again just before it shows the page.
addEventListener("pageshow", () => all("form[data-live]").forEach(makeLive), {once: true});
const wanted = document.querySelector('[aria-invalid="true"]') ?? document.getElementById("refusal") ?? document.querySelector(":is(input, select):target");
wanted?.closest("details")?.setAttribute("open", "");
wanted?.focus();
wanted?.scrollIntoView({block: "center"});  // clear of the Save button, which would hide the fault below it

// Show the view that the address names, and write each choice into the address.
"use strict";

const explorer = document.getElementById("explorer");
const form = document.getElementById("choices");
const sections = [...document.querySelectorAll(".study")];
const verdict = document.getElementById("verdict");
const unpacked = new Map();

function dataIn(id) {
  if (!unpacked.has(id)) {
    const text = atob(document.getElementById(id).textContent);
    const bytes = new Uint8Array(text.length);
    for (let place = 0; place < text.length; place++) bytes[place] = text.charCodeAt(place);
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
    unpacked.set(id, new Response(stream).json());
  }
  return unpacked.get(id);
}

function fillChoices(study, choice) {
  const rivals = choice.solvers.filter(({ isReference }) => !isReference);
  const menus = {
    dim: [choice.dim, study.dims.map((dim) => [dim, dim])],
    group: [choice.group.key, study.groups.map(({ key, title }) => [key, title])],
    budget: [choice.budget, study.budgets.map((budget) => [budget, `${budget}n`])],
    targets: [choice.kind, Object.entries(study.kinds).map(([kind, { title }]) => [kind, title])],
    focus: [choice.focus ?? "", [["", "none"], ...rivals.map(({ name, label }) => [name, label])]],
  };
  // The controls stay while the study does, so that the keyboard keeps its place.
  const isNew = form.study !== study;
  form.study = study;
  for (const [name, [value, options]] of Object.entries(menus)) {
    const menu = form.elements[name];
    if (isNew) menu.replaceChildren(...options.map(([key, text]) => new Option(text, key)));
    menu.value = value;
    menu.parentElement.hidden = options.length < 2 || (choice.function && name !== "dim" && name !== "focus");
  }
  if (isNew) {
    const boxOf = ({ name }) => element("input", { type: "checkbox", name: "solver", value: name });
    const labels = choice.solvers.map((own) => element("label", {}, boxOf(own), swatchOf(own), own.label));
    document.getElementById("solvers").replaceChildren(...labels);
  }
  for (const box of form.querySelectorAll("input")) {
    box.checked = choice.chosen.some(({ name }) => name === box.value);
  }
}

function fillTrail(study, choice) {
  const steps = [["Scores", { by: null, function: null, of: null, run: null }]];
  if (choice.isByFunction || choice.function) {
    steps.push(["Functions", { by: "function", function: null, of: null, run: null }]);
  }
  if (choice.function) steps.push([titleOf(study, choice.function), { of: null, run: null }]);
  if (choice.function && choice.runOf) steps.push([`A run of ${choice.runOf.label}`]);
  const [here] = steps.pop();
  const links = steps.map(([text, changes]) => linkTo(changes, text));
  const trail = document.getElementById("trail");
  trail.replaceChildren(...links, element("span", { "aria-current": "page" }, here));
  trail.hidden = !steps.length;
}

function viewFor(choice) {
  if (choice.function) return choice.runOf ? runView : functionView;
  return choice.isByFunction ? functionsView : scoresView;
}

let shown; // the study and the view that are on the screen

async function show() {
  const address = location.hash;
  const { studies, evidence } = await dataIn("overview");
  const asked = studies.findIndex(({ name }) => name === addressed().get("study"));
  const place = asked < 0 && !verdict ? 0 : asked;
  const study = studies[place];
  const choice = study && choiceIn(study);
  const view = study && viewFor(choice);
  const details = study && view !== scoresView && (await dataIn(`details-${place}`));
  if (address !== location.hash) return; // a later choice has overtaken this one

  if (verdict) verdict.hidden = place >= 0;
  sections.forEach((section, own) => section.classList.toggle("current", own === place));
  document.querySelectorAll("#studies a").forEach((link, own) => {
    if (own === place + Boolean(verdict)) link.setAttribute("aria-current", "page");
    else link.removeAttribute("aria-current");
  });
  if (study) {
    const holder = sections[place].querySelector(".explorer");
    if (explorer.parentElement !== holder) holder.append(explorer);
    explorer.hidden = false;
    sections[place].querySelector(".whole").hidden = view !== scoresView;
    const claim = document.getElementById("evidence");
    claim.textContent = evidence[addressed().get("claim")] ?? "";
    claim.hidden = !claim.textContent;
    fillChoices(study, choice);
    fillTrail(study, choice);
    replacePlots(document.getElementById("view"), view(study, choice, details));
  }
  if (shown && (shown.study !== study || shown.view !== view)) {
    if (study) document.getElementById("view").focus({ preventScroll: true });
    scrollTo(0, 0);
  }
  shown = { study, view };
  document.body.dataset.shown = address;
  if (study) setTimeout(() => dataIn(`details-${place}`), 100); // ready before the next click
}

form.addEventListener("change", ({ target: { name, value } }) => {
  const solvers = new FormData(form).getAll("solver");
  const chosen = solvers.length ? solvers : ""; // no key at all would bring back the default
  location.hash = addressWith({ [name]: name === "solver" ? chosen : value });
});
addEventListener("hashchange", show);
document.querySelectorAll("main table").forEach(makeSortable);
show().catch((error) => {
  document.documentElement.className = ""; // the page as it is without JavaScript
  throw error;
});

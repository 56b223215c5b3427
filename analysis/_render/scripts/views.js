// The four views: the scores, the functions behind a score, a function's runs, and one run.
// They only look numbers up. Python has computed them all.
"use strict";

const linkTo = (changes, ...content) => element("a", { href: addressWith(changes) }, ...content);
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
const share = (thousandths) => (thousandths === undefined ? "" : (thousandths / 1000).toFixed(3));
const named = (solver) => element("td", {}, swatchOf(solver), solver.label);
const titleOf = (study, f) => `f${f} ${study.functions[f]}`;

// Cohorts come with the most runs first, and each maps its solvers' places to their numbers.
function cohortFor(cohorts, chosen) {
  const count = (cohort) => chosen.filter((own) => !own.isReference && cohort[own.place]).length;
  return cohorts.reduce((best, own) => (count(own) > count(best) ? own : best), cohorts[0] ?? {});
}

function scoresView(study, choice) {
  const cohort = cohortFor(study.cohorts[`${choice.dim}/${choice.group.key}`], choice.chosen);
  const solvers = choice.chosen.filter(({ place }) => cohort[place]);
  const onward = element("p", {}, linkTo({ by: "function" }, "The functions and their runs"));
  if (solvers.every(({ isReference }) => isReference)) {
    return [element("p", {}, "None of the chosen solvers has a score here."), onward];
  }
  const absent = choice.chosen.filter(({ place }) => !cohort[place]).map(({ label }) => label);
  const { runs } = cohort[solvers.find(({ isReference }) => !isReference).place];
  const extent = `On ${counted(runs, "run")} that these solvers have in common, with 95% intervals.`;
  return [
    runtimePlot(study, choice, cohort, solvers),
    element("p", { class: "method" }, `${extent} Choose a score to see its functions.`),
    absent.length > 0 && element("p", { class: "warning" }, `Without these runs: ${absent.join(", ")}.`),
    scoresTable(study, choice, cohort, solvers),
  ];
}

function runtimePlot(study, choice, cohort, solvers) {
  const count = study.grid.filter((budget) => budget <= choice.budget).length;
  const lines = solvers.flatMap((solver) => {
    const [shares, ...band] = cohort[solver.place].curves[choice.kind].map((own) =>
      own.slice(0, count).map((value) => value / 1000),
    );
    const isFocus = solver.name === choice.focus;
    const around = band.length ? bandOf(solver, study.grid, ...band, isFocus) : [];
    return [lineOf(solver, study.grid, shares, isFocus), ...around];
  });
  const x = { title: `${study.unit} / n`, isLog: true, min: 1, max: choice.budget };
  return plotOf(lines, x, { title: study.kinds[choice.kind].axis, min: 0 });
}

function scoresTable(study, choice, cohort, solvers) {
  const columns = study.columns[study.budgets.indexOf(choice.budget)];
  const valueOf = (solver, { place }) => Number(cohort[solver.place].scores[place]?.[0] ?? -1);
  const rivals = solvers.filter(({ isReference }) => !isReference);
  const bests = columns.map((column) => Math.max(...rivals.map((own) => valueOf(own, column))));
  const ranking = columns.find(({ ranks }) => ranks) ?? columns[0];
  const cellOf = (solver, column, place) => {
    const [value, low, high] = cohort[solver.place].scores[column.place] ?? [];
    if (!value || solver.isReference) return value;
    const changes = { by: "function", focus: solver.name };
    if (study.kinds[column.kind]) changes.targets = column.kind;
    if (study.budgets.includes(column.budget)) changes.budget = column.budget;
    const interval = low && element("small", {}, ` ${low} to ${high}`);
    const mark = rivals.length > 1 && Number(value) === bests[place] && "best";
    return element("td", { class: mark }, linkTo(changes, value), interval);
  };
  const rows = solvers
    .toSorted((a, b) => a.isReference - b.isReference || valueOf(b, ranking) - valueOf(a, ranking))
    .map((solver) => ({
      isFocus: solver.name === choice.focus,
      cells: [
        named(solver),
        ...columns.map((column, place) => cellOf(solver, column, place)),
        cohort[solver.place].failed || "",
      ],
    }));
  return tableOf(["solver", ...columns.map(({ name }) => name), "failed runs"], rows);
}

function functionsView(study, choice, details) {
  const solvers = choice.chosen.filter(({ isReference }) => !isReference);
  const budget = study.budgets.indexOf(choice.budget);
  const focus = solvers.findIndex(({ name }) => name === choice.focus);
  const opened = addressWith({ function: null });
  const rows = choice.group.functions.flatMap((f) => {
    const found = details.functions[`${choice.dim}/${f}`];
    if (!found) return [];
    const cohort = cohortFor(found.cohorts, solvers);
    const values = solvers.map(({ place }) => cohort[place]?.shares[choice.kind][budget]);
    const best = Math.max(...values.map((value) => value ?? 0));
    const cells = values.map((value) => {
      const style = value && `background: rgb(86 180 233 / ${value / 1600})`;
      const mark = solvers.length > 1 && value > 0 && value === best && "best";
      return element("td", { style, class: mark }, share(value));
    });
    const behind = solvers.length > 1 && values[focus] !== undefined ? share(best - values[focus]) : "";
    const link = element("a", { href: `${opened}&function=${f}` }, titleOf(study, f));
    return [{ cells: [link, ...cells, behind] }];
  });
  const caption =
    `The ${study.kinds[choice.kind].axis} within ${choice.budget}n ${study.unit}, on the runs ` +
    "that the solvers have in common. Choose a function to see its runs.";
  const head = ["function", ...solvers.map(({ label }) => label), `${choice.focus} is behind by`];
  return [element("p", { class: "method" }, caption), tableOf(head, rows)];
}

// A curve holds its value until the run ends.
function stepsOf(solver, [xs, ys], end, isFocus, options) {
  const held = ys.length && end > xs.at(-1) ? [[...xs, end], [...ys, ys.at(-1)]] : [xs, ys];
  return lineOf(solver, ...held, isFocus, { stepped: true, ...options });
}

function convergencePlot(study, found, lines) {
  return plotOf(lines, { title: study.unit, min: 0 }, { title: found.axis, isLog: found.isLog });
}

function functionView(study, choice, details) {
  const found = details.functions[`${choice.dim}/${choice.function}`];
  const solvers = choice.chosen.filter(({ place }) => found?.runs[place]);
  if (!solvers.length) return [element("p", {}, "None of the chosen solvers has a run here.")];
  const cohort = cohortFor(found.cohorts, solvers);
  const compared = solvers.filter(({ place }) => cohort[place]);
  const isFocus = ({ name }) => name === choice.focus;
  const lines = compared.length
    ? compared.map((solver) => stepsOf(solver, cohort[solver.place].median, 0, isFocus(solver)))
    : solvers.flatMap((own) => found.runs[own.place].map((run) => stepsOf(own, run.curve, run.length, false)));
  const times = compared.map((solver) => ({
    isFocus: isFocus(solver),
    cells: [named(solver), ...cohort[solver.place].ert.map((time) => time ?? "∞")],
  }));
  const runs = solvers
    .toSorted((a, b) => isFocus(b) - isFocus(a))
    .flatMap((solver) =>
      found.runs[solver.place].map((run, place) => ({
        cells: [
          named(solver),
          linkTo({ of: solver.name, run: place }, run.instance),
          run.seed,
          run.length,
          run.best,
          run.failedCalls || "",
          run.failure ? element("td", { class: "fails" }, "failed") : "",
        ],
      })),
    );
  return [
    element("h3", {}, compared.length ? "The median of the common runs" : "Every run"),
    convergencePlot(study, found, lines),
    times.length > 0 && element("h3", {}, `The expected ${study.unit} to each target`),
    times.length > 0 && tableOf(["solver", ...study.targets], times),
    element("h3", {}, "The runs. Choose an instance to see one"),
    tableOf(["solver", "instance", "seed", study.unit, "result", "failed calls", "status"], runs),
  ];
}

function runView(study, choice, details) {
  const solver = choice.runOf;
  const found = details.functions[`${choice.dim}/${choice.function}`];
  const run = found?.runs[solver.place]?.[choice.run];
  if (!run) return functionView(study, choice, details);
  const lines = [stepsOf(solver, run.curve, run.length, true, { label: "this run" })];
  const median = cohortFor(found.cohorts, [solver])[solver.place]?.median;
  if (median) lines.push(stepsOf({ label: "its median", colour: "#888888", dashes: [5, 4] }, median, 0));
  const seed = run.seed === undefined ? "" : ` and seed ${run.seed}`;
  const ending = run.best ? `reached ${run.best}` : "found no feasible value";
  const calls = run.failedCalls ? ` ${run.failedCalls} of its calls gave NaN or infinity.` : "";
  const summary = `${solver.label} on instance ${run.instance}${seed} ${ending} in ${run.length} ${study.unit}.`;
  return [
    element("h3", {}, summary + calls),
    run.failure && element("p", { class: "warning" }, "The job failed:"),
    run.failure && element("pre", { tabindex: "0" }, run.failure),
    ...(run.notes ?? []).map((note) => element("p", { class: "warning" }, note)),
    convergencePlot(study, found, lines),
    element("p", { class: "method" }, median && "The grey line is the solver's median. ", details.note),
    ...Object.entries(run.logged ?? {}).flatMap(([name, pairs]) => loggedView(solver, name, pairs)),
  ];
}

function loggedView(solver, name, pairs) {
  const heading = element("h3", {}, `Logged: ${name}`);
  if (pairs.some(([, value]) => typeof value === "string")) {
    const changes = pairs.filter(([, value], place) => !place || value !== pairs[place - 1][1]);
    return [heading, tableOf(["from evaluation", name], changes.map((cells) => ({ cells })))];
  }
  const [xs, ys] = [0, 1].map((column) => pairs.map((pair) => pair[column]));
  const least = ys.reduce((a, b) => Math.min(a, b), Infinity);
  const isLog = least > 0 && ys.some((y) => y > 100 * least);
  const line = lineOf({ ...solver, dashes: [] }, xs, ys, false, { label: name });
  return [heading, plotOf([line], { title: "evaluations", min: 0 }, { title: name, isLog }, "small")];
}

// Line charts, on Chart.js.
"use strict";

Chart.defaults.font.family = "system-ui, sans-serif";
Chart.defaults.font.size = 13;
Chart.defaults.color = "#333";

// Hovering picks each line's last point at or before the pointer, as lines have points of their own.
Chart.Interaction.modes.steps = (chart, event) => itemsAt(chart, chart.scales.x.getValueForPixel(event.x));

function itemsAt(chart, x) {
  return chart.data.datasets.flatMap((line, datasetIndex) => {
    const index = line.isBand ? -1 : line.data.findLastIndex((point) => point.x <= x);
    if (index < 0) return [];
    return [{ element: chart.getDatasetMeta(datasetIndex).data[index], datasetIndex, index }];
  });
}

const shortNumber = (value) =>
  value && (Math.abs(value) < 1e-3 || Math.abs(value) >= 1e5)
    ? Number(value.toPrecision(4)).toExponential()
    : String(Number(value.toPrecision(4)));

function lineOf(solver, xs, ys, isFocus, options = {}) {
  return {
    label: solver.label,
    data: ys.map((y, place) => ({ x: xs[place], y })),
    borderColor: solver.colour,
    backgroundColor: solver.colour,
    borderDash: isFocus ? [] : solver.dashes,
    borderWidth: isFocus || solver.isReference ? 4 : 1.8,
    pointRadius: ys.length === 1 ? 3 : 0,
    order: isFocus ? 0 : solver.isReference ? 2 : 1,
    ...options,
  };
}

function bandOf(solver, xs, lows, highs, isFocus) {
  const options = { isBand: true, borderWidth: 0, pointHoverRadius: 0, order: 3 };
  const backgroundColor = solver.colour + (isFocus ? "38" : "14");
  return [
    lineOf(solver, xs, lows, false, options),
    lineOf(solver, xs, highs, false, { ...options, backgroundColor, fill: "-1" }),
  ];
}

function axisOf({ title, isLog, ...limits }) {
  const isRound = (value) => /^[125]$/.test(value.toExponential(2).replace(/\.?0*e.*/, ""));
  const isDecade = (value) => value.toExponential(2).startsWith("1.00");
  const keepRound = (axis) => {
    const isKept = axis.max / axis.min > 1e3 ? isDecade : isRound;
    const ticks = axis.ticks.filter(({ value }) => isKept(value));
    if (isLog && ticks.length > 1) axis.ticks = ticks;
  };
  return {
    type: isLog ? "logarithmic" : "linear",
    title: { display: true, text: title },
    grid: { color: "#ebebeb" },
    ticks: { callback: shortNumber, maxRotation: 0 },
    afterBuildTicks: keepRound,
    ...limits,
  };
}

// Return a box for the page. Its chart is drawn by `replacePlots`, once the box has a size.
function plotOf(lines, x, y, size = "") {
  const label = `${y.title} against ${x.title}. The left and right arrow keys show values.`;
  const canvas = element("canvas", { role: "img", tabindex: "0", "aria-label": label });
  canvas.settings = {
    type: "line",
    data: { datasets: lines },
    options: {
      animation: false,
      parsing: false,
      maintainAspectRatio: false,
      interaction: { mode: "steps" },
      scales: { x: axisOf(x), y: axisOf(y) },
      plugins: {
        legend: { display: false },
        tooltip: {
          itemSort: (a, b) => b.raw.y - a.raw.y,
          callbacks: {
            title: (items) => `${x.title}: ${shortNumber(Math.max(...items.map(({ raw }) => raw.x)))}`,
            label: ({ dataset, raw }) => `${dataset.label}: ${shortNumber(raw.y)}`,
          },
        },
      },
    },
  };
  canvas.addEventListener("keydown", stepThrough);
  return element("div", { class: `plot ${size}` }, canvas);
}

function stepThrough(event) {
  const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (!step) return;
  event.preventDefault();
  const chart = Chart.getChart(event.target);
  const xs = [...new Set(chart.data.datasets.flatMap((line) => line.data.map(({ x }) => x)))];
  xs.sort((a, b) => a - b);
  chart.place = Math.min(Math.max((chart.place ?? xs.length) + step, 0), xs.length - 1);
  chart.tooltip.setActiveElements(itemsAt(chart, xs[chart.place]), {});
  chart.update();
}

function replacePlots(holder, children) {
  for (const canvas of holder.querySelectorAll("canvas")) Chart.getChart(canvas).destroy();
  holder.replaceChildren(...children.filter(Boolean));
  for (const canvas of holder.querySelectorAll("canvas")) new Chart(canvas, canvas.settings);
}

function swatchOf(solver) {
  const make = (tag, attributes) => {
    const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
    return made;
  };
  const swatch = make("svg", { class: "swatch", width: 26, height: 8, "aria-hidden": true });
  const look = { stroke: solver.colour, "stroke-width": 3, "stroke-dasharray": solver.dashes };
  swatch.append(make("path", { d: "M0 4H26", ...look }));
  return swatch;
}

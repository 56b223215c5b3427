// The address holds all that has been chosen, so a view can be shared and the back button works.
"use strict";

const addressed = () => new URLSearchParams(location.hash.slice(1));

// Return the address with some keys changed. A value of null removes its key.
function addressWith(changes) {
  const address = addressed();
  for (const [key, values] of Object.entries(changes)) {
    address.delete(key);
    for (const value of values === null ? [] : [values].flat()) address.append(key, value);
  }
  return `#${address}`;
}

// Return what the address chooses of a study. Whatever the study lacks falls back on its default.
function choiceIn(study) {
  const address = addressed();
  const among = (key, allowed, usual) => {
    return allowed.find((value) => String(value) === address.get(key)) ?? usual;
  };
  const solvers = study.solvers.map((solver, place) => ({ ...solver, place }));
  const names = solvers.map(({ name }) => name);
  const isChosen = ({ name, isChosen }) =>
    address.has("solver") ? address.getAll("solver").includes(name) : isChosen;
  const group = study.groups.find(({ key }) => key === address.get("group")) ?? study.groups[0];
  return {
    solvers,
    chosen: solvers.filter(isChosen),
    focus: among("focus", ["", ...names], study.focus),
    dim: among("dim", study.dims, study.dim),
    group,
    budget: among("budget", study.budgets, study.budgets.at(-1)),
    kind: among("targets", Object.keys(study.kinds), study.kind),
    isByFunction: address.has("by"),
    function: among("function", Object.keys(study.functions), null),
    runOf: solvers.find(({ name }) => name === address.get("of")),
    run: Number(address.get("run")),
  };
}

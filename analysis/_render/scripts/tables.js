// Elements and tables. Text only ever enters the page as text nodes.
"use strict";

function element(tag, attributes, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (value) made.setAttribute(name, value);
  }
  made.append(...children.filter((child) => child || child === 0));
  return made;
}

// A row is {cells, isFocus}, and a cell is its content or a <td>. Empty columns are left out.
function tableOf(head, rows) {
  const asCell = (cell) => (cell?.tagName === "TD" ? cell : element("td", {}, cell));
  const cells = rows.map((row) => row.cells.map(asCell));
  const isUsed = head.map((_, column) => cells.some((own) => own[column].textContent));
  const used = (own) => own.filter((_, column) => isUsed[column]);
  const body = element("tbody", {});
  cells.forEach((own, place) => {
    body.append(element("tr", { class: rows[place].isFocus && "focus" }, ...used(own)));
  });
  const names = element("tr", {}, ...used(head).map((name) => element("th", {}, name)));
  const table = element("table", {}, element("thead", {}, names), body);
  makeSortable(table);
  return element("div", { class: "scroll" }, table);
}

function makeSortable(table) {
  const heads = [...table.tHead.rows[0].cells];
  heads.forEach((head, column) => {
    const button = element("button", { type: "button" }, ...head.childNodes);
    head.append(button);
    button.addEventListener("click", () => {
      const isDescending = head.getAttribute("aria-sort") !== "descending";
      for (const other of heads) other.removeAttribute("aria-sort");
      head.setAttribute("aria-sort", isDescending ? "descending" : "ascending");
      for (const body of table.tBodies) sortRows(body, column, isDescending ? -1 : 1);
    });
  });
}

function sortRows(body, column, direction) {
  const texts = new Intl.Collator("en", { numeric: true });
  const rows = [...body.rows].map((row) => {
    const text = row.cells[column].textContent.trim();
    return { row, text, number: text === "∞" ? Infinity : parseFloat(text) };
  });
  const areNumbers = rows.every(({ text, number }) => !text || !Number.isNaN(number));
  const compare = (a, b) =>
    areNumbers ? (a.number > b.number) - (a.number < b.number) : texts.compare(a.text, b.text);
  rows.sort((a, b) => !a.text - !b.text || direction * compare(a, b));
  for (const { row } of rows) body.append(row);
}

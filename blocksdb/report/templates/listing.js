"use strict";

const number = (value) => value.toLocaleString("en");
const byText = new Intl.Collator("en", { numeric: true }).compare;

// Previous and Next in `parent` call `go` with -1 or 1. The result shows where the reader is.
function pager(parent, go) {
  const [previous, next] = parent.querySelectorAll("[data-step]");
  for (const button of [previous, next]) button.onclick = () => go(Number(button.dataset.step));
  return (words, atStart, atEnd) => {
    const focused = document.activeElement;
    parent.querySelector("[role=status]").textContent = words;
    [previous.disabled, next.disabled] = [atStart, atEnd];
    previous.parentNode.hidden = atStart && atEnd;
    if (focused.disabled) (focused === next ? previous : next).focus();
  };
}

function element(name, properties, ...children) {
  const made = Object.assign(document.createElement(name), properties);
  made.append(...children);
  return made;
}

// Makes rows of the values that listings.py packed. A heat map's shades rise with the logarithm.
function rowMaker(root, rows) {
  const kinds = [...root.querySelectorAll("th")].map((th) => th.className), SHADES = 6;
  const first = kinds.indexOf("n heat"), isMap = first >= 0 && first < kinds.length - 1;
  let least = Infinity, most = 0;
  for (const row of isMap ? rows : []) {
    for (const value of row.slice(first)) if (value) [least, most] = [Math.min(least, value), Math.max(most, value)];
  }
  const shade = (value) => 1 + Math.round(((SHADES - 1) * Math.log(value / least)) / Math.log(Math.max(most / least, 4)));
  root.classList.toggle("heated", isMap);
  return (row) => element("tr", {}, ...row.map((cell, at) => {
    const [value, href] = Array.isArray(cell) ? cell : [cell];
    if (kinds[at] === "n heat") {
      const short = value % 1 ? Number(value.toPrecision(3)) : value;
      return element("td", { className: isMap && value ? `n heat shade${shade(value)}` : "n heat" }, short ?? "?");
    }
    const content = href ? element("a", { href, rel: "noreferrer" }, value) : (value ?? "");
    return element("td", { className: kinds[at] === "sentences" ? "words" : kinds[at] }, content);
  }));
}

// Only the rows of one page are in the document, so a long table stays quick.
function listing(root, values) {
  const body = root.querySelector("tbody"), filter = root.querySelector("input");
  const size = Number(root.dataset.page), rows = values ?? [...body.rows], cells = new Map();
  const made = values ? rowMaker(root, values) : (row) => row;
  let sorted = rows, shown = rows, first = 0;
  const tell = pager(root, (step) => show(first + step * size));

  function texts(row) {
    const textOf = (cell) => (values ? String([cell].flat()[0] ?? "") : cell.textContent);
    if (!cells.has(row)) cells.set(row, [...(row.cells ?? row)].map(textOf));
    return cells.get(row);
  }
  function show(from) {
    first = from;
    const page = shown.slice(first, first + size);
    body.replaceChildren(...page.map(made));
    const range = `${number(first + 1)}-${number(first + page.length)} of ${number(shown.length)}`;
    tell(page.length ? range : "Nothing matches", !first, first + size >= shown.length);
  }
  // Every word must be in the row; `family=NAME` asks for exactly that in the column so headed.
  function select() {
    const headings = [...root.querySelectorAll("th")].map((th) => th.textContent.trim().toLowerCase());
    const [, heading = "", value] = filter.value.match(/^([^=]+)=(.*)$/) ?? [];
    const column = headings.indexOf(heading.toLowerCase());
    const words = filter.value.toLowerCase().split(/\s+/).filter(Boolean);
    shown = sorted.filter((row) => {
      if (column >= 0) return texts(row)[column] === value;
      const text = texts(row).join("\n").toLowerCase();
      return words.every((word) => text.includes(word));
    });
    show(0);
  }
  function sort(th) {
    const order = th.getAttribute("aria-sort") ?? (th.matches(".heat") ? "ascending" : "");
    const sign = order === "ascending" ? -1 : 1, column = th.cellIndex;
    const compare = th.matches(".n") ? (a, b) => parseFloat(a) - parseFloat(b) : byText;
    for (const other of th.parentNode.cells) other.removeAttribute("aria-sort");
    th.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    sorted = [...rows].sort((one, other) => {
      const [a, b] = [texts(one)[column], texts(other)[column]];
      return a && b ? sign * compare(a, b) : !a - !b;
    });
    select();
  }

  filter.oninput = select;
  for (const button of root.querySelectorAll("th button")) {
    button.onclick = () => sort(button.parentNode);
  }
  show(0);
  root.querySelector(".controls").hidden = rows.length < 5;
  root.classList.add("ready");
}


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

// Only the rows of one page are in the document, so a long table stays quick.
function listing(root) {
  const body = root.querySelector("tbody"), filter = root.querySelector("input");
  const size = Number(root.dataset.page), rows = [...body.rows], cells = new Map();
  let sorted = rows, shown = rows, first = 0;
  const tell = pager(root, (step) => show(first + step * size));

  function texts(row) {
    if (!cells.has(row)) cells.set(row, [...row.cells].map((cell) => cell.textContent));
    return cells.get(row);
  }
  function show(from) {
    first = from;
    const page = shown.slice(first, first + size);
    body.replaceChildren(...page);
    const range = `${number(first + 1)}-${number(first + page.length)} of ${number(shown.length)}`;
    tell(page.length ? range : "Nothing matches", !first, first + size >= shown.length);
  }
  // Every word must be in the row; `family=NAME` asks for exactly that in the column so headed.
  function select() {
    const headings = [...root.querySelectorAll("th")].map((th) => th.textContent.toLowerCase());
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
    const sign = th.getAttribute("aria-sort") === "ascending" ? -1 : 1, column = th.cellIndex;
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

function bytesOf(base64) {
  const text = atob(base64), bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return bytes;
}

// What packing.py packed: the downloads, and in a large search report the block maps.
function report({ files, packs, maps, views = [], look }) {
  // The function that this returns unpacks each pack once, and they are forgotten with it.
  function reader() {
    const open = {}, inflated = (pack) =>
      new Response(bytesOf(packs[pack])).body.pipeThrough(new DecompressionStream("deflate"));
    return async ([pack, place]) => (await (open[pack] ??= new Response(inflated(pack)).json()))[place];
  }

  for (const button of document.querySelectorAll("[data-file]")) {
    button.onclick = async () => {
      const download = button.dataset.file;
      const file = new Blob([await reader()(files[download])], { type: "application/octet-stream" });
      Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download }).click();
    };
  }
  document.getElementById("families")?.addEventListener("click", ({ target }) => {
    if (!("family" in target.dataset)) return;
    const filter = document.querySelector("#calls input");
    filter.value = `family=${target.dataset.family}`;
    filter.oninput();
  });
  if (!views.length) return;

  let current = -1;
  const tell = pager(document.getElementById("maps"), (step) => show(current + step));
  async function show(index) {
    const [first, query, addresses] = views[(current = index)];
    const last = (views[index + 1]?.[0] ?? maps + 1) - 1;
    const range = first < last ? `${number(first)}-${number(last)}` : number(first);
    tell(`${range} of ${number(maps)}`, !index, index === views.length - 1);
    const piece = reader(), view = document.getElementById("view");
    const [heading, ...shown] = await Promise.all([piece(query), ...addresses.map(async (address) => {
      const [markup, family, call] = await piece(address);
      return { markup, ...blockMap(await piece(family), call, look) };
    })]);
    if (current !== index) return;
    view.innerHTML = heading + shown.map(({ markup }) => markup).join("");
    view.querySelectorAll(".map").forEach((figure, at) => {
      const { scores, overview } = shown[at];
      figure.querySelector(".scores")?.append(scores);
      figure.querySelector(".cores").before(overview);
      figure.querySelector(".cores").append(...shown[at].cores);
      figure.querySelector(".hits").append(...shown[at].logos);
    });
  }
  async function follow(hash) {
    const wanted = Number(hash.match(/^#map-(\d+)$/)?.[1]);
    if (!(wanted >= 1 && wanted <= maps)) return current < 0 && show(0);
    const index = views.findLastIndex(([first]) => first <= wanted);
    await show(index);
    const map = document.getElementById(`map-${wanted}`);
    (views[index][0] === wanted ? document.getElementById("maps") : map)?.scrollIntoView();
    map?.focus({ preventScroll: true });
  }
  addEventListener("hashchange", () => follow(location.hash));
  // A link to where the address already points changes no hash.
  addEventListener("click", ({ target }) => {
    if (target.closest("a")?.getAttribute("href") === location.hash) follow(location.hash);
  });
  follow(location.hash);
}

document.querySelectorAll(".listing").forEach(listing);
const packed = document.getElementById("packed");
if (packed) report(JSON.parse(packed.textContent));

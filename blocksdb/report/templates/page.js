// What runs when a page has loaded, and the downloads and block maps of a report.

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
  for (const root of document.querySelectorAll("[data-rows]")) {
    reader()(JSON.parse(root.dataset.rows)).then((rows) => listing(root, rows));
  }
  const genome = document.getElementById("genome");
  if (genome) reader()(JSON.parse(genome.dataset.contigs)).then((contigs) => genomeMap(genome, contigs));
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
    foldOnPhones(view);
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

function foldOnPhones(parent) {
  for (const part of parent.querySelectorAll("details.wide")) part.open = innerWidth > 600;
}

foldOnPhones(document);
for (const root of document.querySelectorAll(".listing:not([data-rows])")) listing(root);
const packed = document.getElementById("packed");
if (packed) report(JSON.parse(packed.textContent));

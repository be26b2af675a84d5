function shape(name, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key.replaceAll("_", "-"), value);
  made.append(...children.flat(3));
  return made;
}

// A map of contigs that zooms to genes or calls as arrows, from what genome_map.py packed.
function genomeMap(root, packedContigs) {
  const BASES_A_PIXEL = 14, BARS = 120, MOST_ARROWS = 1500, LANE = 22, TOP = 74, LANES = 3;
  const [whole, view] = root.querySelectorAll("svg"), status = root.querySelector("[role=status]");
  const menu = root.querySelector("select"), finder = root.querySelector("input");
  const palette = root.dataset.palette.split(" "), colours = new Map();
  const contigs = packedContigs.map(([label, length, arrows], contig) => ({
    label, length,
    arrows: arrows.map(([start, end, strand, family, isRelative, name, words, anchor]) => {
      if (family && !colours.has(family)) colours.set(family, palette[colours.size % palette.length]);
      return { contig, start, end, strand, family, isRelative, name, words, anchor };
    }),
  }));
  const all = contigs.flatMap(({ arrows }) => arrows), width = () => root.clientWidth;
  let current = 0, left = 0, span = 1, chosen;

  // Bars for how many arrows have a family in each part of a range.
  function bars(from, size, bottom, height) {
    const counts = Array(BARS).fill(0), step = width() / BARS;
    for (const { start, end, family, isRelative } of contigs[current].arrows) {
      const at = Math.floor((((start + end) / 2 - from) / size) * BARS);
      if (family && !isRelative && at >= 0 && at < BARS) counts[at]++;
    }
    const unit = height / Math.max(...counts, 1);
    return counts.flatMap((count, at) => (count ? shape("rect", {
      x: at * step, y: bottom - count * unit, width: step * 0.8, height: count * unit, class: "bar" }) : []));
  }

  function arrow(one, lane, x, labelled) {
    const [low, high] = [x(one.start - 1), x(one.end)], y = TOP + lane * LANE;
    const [tail, tip] = one.strand === "-" ? [high, low] : [low, high];
    const neck = tip - Math.sign(tip - tail) * Math.min(9, high - low), colour = colours.get(one.family) ?? "#dde1e6";
    const drawn = shape("polygon", {
      points: [tail, y, neck, y, tip, y + 9, neck, y + 18, tail, y + 18].join(" "),
      fill: one.isRelative ? "#fff" : colour,
      stroke: one.isRelative && one !== chosen ? colour : "#221e22",
      stroke_width: one === chosen || one.isRelative ? 2.5 : Math.min(0.8, (high - low) / 10),
    }, shape("title", {}, [one.family, one.name].filter(Boolean).join(" ")));
    drawn.arrow = one;
    const middle = (Math.max(low, 0) + Math.min(high, width())) / 2, name = one.family ?? "";
    if (!name || middle - labelled.at(-1) < 16) return drawn;
    labelled.push(middle);
    const short = name.length > 17 ? `${name.slice(0, 16)}…` : name;
    return [drawn, shape("text", { transform: `translate(${middle} ${TOP - 5}) rotate(-40)`, class: one.isRelative ? "" : "member" }, short)];
  }

  function axis(x, y) {
    const least = (span * 110) / width(), power = 10 ** Math.floor(Math.log10(least));
    const step = [1, 2, 5, 10].map((times) => times * power).find((one) => one >= least), ticks = [];
    for (let at = Math.ceil((left + 1) / step) * step; at <= left + span; at += step) {
      ticks.push(shape("line", { x1: x(at), x2: x(at), y1: y, y2: y + 5 }), shape("text", { x: x(at), y: y + 17, text_anchor: "middle" }, number(at)));
    }
    return [shape("line", { x1: 0, x2: width(), y1: y, y2: y }), ...ticks];
  }

  function draw(centre = left + span / 2, size = span) {
    const { length, arrows } = contigs[current], x = (place) => ((place - left) / span) * width();
    span = Math.min(Math.max(size, 300), length);
    left = Math.min(Math.max(centre - span / 2, 0), length - span);
    const seen = arrows.filter(({ start, end }) => end > left && start <= left + span);
    const reached = [], labelled = [-Infinity], bottom = TOP + LANE * (LANES - 1) + 22;
    const parts = seen.length > MOST_ARROWS ? bars(left, span, bottom, bottom - 20) : seen.map((one) => {
      const free = [...Array(LANES).keys()].find((lane) => !(reached[lane] > one.start + (one.end - one.start) / 5));
      reached[free ?? 0] = one.end;
      return arrow(one, free ?? 0, x, labelled);
    });
    view.replaceChildren(...parts.flat(), ...axis(x, bottom));
    whole.replaceChildren(...bars(0, length, 30, 28), shape("rect", {
      x: (left / length) * (width() - 4) + 1, y: 1, width: Math.max((span / length) * (width() - 2), 3), height: 29, class: "window" }));
    menu.value = current;
  }

  function choose(one) {
    [chosen, current] = [one, one.contig];
    const place = `${number(one.start)}-${number(one.end)} (${one.strand})`;
    const link = one.anchor.startsWith("map") ? [" ", element("a", { href: `#${one.anchor}` }, "Block map")] : [];
    status.replaceChildren(element("b", {}, [one.family, one.name].filter(Boolean).join(" ")), ` at ${place}: ${one.words}`, ...link);
  }
  function show(one) {
    choose(one);
    draw((one.start + one.end) / 2, Math.max(BASES_A_PIXEL * width(), 2 * (one.end - one.start)));
  }
  const firstOf = (arrows) => arrows.find(({ family, isRelative }) => family && !isRelative) ?? arrows[0];
  function follow() {
    const one = location.hash.length > 1 && all.find(({ anchor }) => `#${anchor}` === location.hash);
    if (one) show(one);
    if (one?.anchor?.startsWith("gene")) root.scrollIntoView({ block: "center" });
  }

  for (const [at, { label, length }] of contigs.entries()) menu.add(new Option(`${label} (${number(length)} bases)`, at));
  menu.onchange = () => show(firstOf(contigs[menu.value].arrows));
  finder.onkeydown = ({ key }) => {
    const wanted = finder.value.trim().toLowerCase(), from = all.indexOf(chosen);
    if (key !== "Enter" || !wanted) return;
    const found = [...all.slice(from + 1), ...all.slice(0, from + 1)].find(({ family, name, words }) => `${family ?? ""} ${name} ${words}`.toLowerCase().includes(wanted));
    if (found) show(found);
    else status.textContent = "Nothing matches.";
  };
  for (const button of root.querySelectorAll("button")) {
    const { move = 0, zoom = 1 } = button.dataset;
    button.onclick = () => draw(left + span * (0.5 + move / 2), span * zoom);
  }
  whole.onclick = ({ offsetX }) => draw((offsetX / width()) * contigs[current].length);
  view.onpointerdown = ({ target, clientX }) => {
    const centre = left + span / 2;
    if (target.arrow) choose(target.arrow);
    view.onpointermove = (moved) => moved.buttons && draw(centre - ((moved.clientX - clientX) / width()) * span);
  };
  view.onpointerup = () => draw();
  addEventListener("resize", () => draw());
  addEventListener("hashchange", follow);
  addEventListener("click", ({ target }) => target.closest("a")?.getAttribute("href") === location.hash && follow());
  show(firstOf(all));
  follow();
}

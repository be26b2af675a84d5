// The shapes of a block map in a large report, from what map_data.py gives. Their twins are
// tracks.py and block_logos.py, which draw where no script runs, and a test holds the two equal.
// Text only ever becomes a text node, so nothing needs escaping.
function blockMap(family, call, { colours, boxes, fonts, residues: alphabet, anchor }) {
  const BOX = 20, COLUMN = 12, HEIGHT = 52, ABOVE = 16, UNDER = ABOVE + HEIGHT + 4;
  const { letters, bounds, starts } = family, { shift } = call;
  const hits = call.hits.map(([block, left, column, size, score, start, end]) =>
    ({ block, left, right: left + (end - start + 1) / call.step, column, size, score, start, end }));
  const coreOf = new Map(family.cores.flatMap(([motif, , , , own]) => own.map((at) => [at, motif])));

  function shape(name, attributes, ...children) {
    const made = document.createElementNS("http://www.w3.org/2000/svg", name);
    for (const [key, value] of Object.entries(attributes)) made.setAttribute(key.replaceAll("_", "-"), value);
    made.append(...children.flat(3));
    return made;
  }
  const picture = (attributes, ...parts) => shape("svg", { ...attributes, font_family: fonts.plain, font_size: 11 }, parts);
  const line = (x1, y1, x2, y2, stroke = colours.rule, more) => shape("line", { x1, y1, x2, y2, stroke, ...more });
  const text = (words, x, y, fill = colours.muted, more) => shape("text", { x, y, fill, ...more }, words);
  const heading = (bold, rest, x, y, font_size) => text(
    [shape("tspan", { font_weight: "bold", fill: colours.black }, bold), shape("tspan", { dx: 6 }, rest)],
    x, y, colours.muted, { font_size });

  const slope = 99.6 / Math.max(call.extent[1] - call.extent[0], 1);
  const share = (place) => 0.2 + (place - call.extent[0]) * slope;
  const percent = (value) => `${value.toFixed(2)}%`, at = (place) => percent(share(place));
  const backbone = (start, end, y) => line(at(start), y, at(end), y, colours.muted, { stroke_width: 1.5 });

  function box(start, end, y, style, label, tip) {
    const width = Math.max((end - start) * slope, 0.12), thin = width < 0.5 && { stroke_width: 0.2 };
    const size = { x: at(start), y, width: percent(width), height: BOX, rx: 2 };
    const drawn = shape("rect", { ...size, ...style, ...thin }, shape("title", {}, tip));
    const room = (9 * width) / (7 * label.length + 3);
    if (room < 1) return drawn;
    const ink = style === boxes.strong || style === boxes.block ? colours.white : colours.black;
    const fit = { text_anchor: "middle", class: room < 1.6 ? "tight" : room < 3 ? "snug" : "roomy" };
    return [drawn, text(label, at((start + end) / 2), y + BOX / 2 + 4, ink, fit)];
  }

  function blocks(y) {
    const span = (block) => [starts[block] + shift, starts[block] + shift + bounds[block + 1] - bounds[block]];
    const found = new Set(hits.map(({ block }) => block));
    const drawn = [...letters.keys()].sort((a, b) => coreOf.has(a) - coreOf.has(b)).map((block) => {
      const width = bounds[block + 1] - bounds[block], core = coreOf.get(block), isHit = found.has(block);
      const tip = `Block ${letters[block]}, ${number(width)} column${width === 1 ? "" : "s"}`
        + (core ? `, core ${core}` : "") + (isHit ? "" : ": no hit");
      const style = isHit ? (core ? boxes.core : boxes.block) : core ? boxes.missingCore : boxes.missing;
      return box(...span(block), y, style, letters[block], tip);
    });
    const motifs = call.motifs.map(([motif, x, text_anchor, fit]) =>
      text(motif, percent(x), y - 4, colours.black, { text_anchor, class: fit }));
    const whole = backbone(span(0)[0], span(letters.length - 1)[1], y + BOX / 2);
    return [whole, drawn.flat(), shape("g", { font_family: fonts.fixed, font_weight: "bold" }, motifs)];
  }

  function ribbons(y, height) {
    const d = hits.map(({ block, left, right, column, size }) => {
      const start = starts[block] + shift + column;
      const [a, b, c, e] = [start, start + size, right, left].map((place) => share(place).toFixed(2));
      return `M${a} 0H${b}C${b} 1 ${c} 1 ${c} 2H${e}C${e} 1 ${a} 1 ${a} 0`;
    }).join("");
    const path = shape("path", { d, fill: colours.ribbon, stroke: colours.white, vector_effect: "non-scaling-stroke" });
    return shape("svg", { y, height, viewBox: "0 0 100 2", preserveAspectRatio: "none", width: "100%" }, path);
  }

  function overview() {
    const [ofFamily, ofQuery, aria_label] = call.words, upper = 36, lower = 96, axis = lower + BOX + 6;
    return picture(
      { role: "img", aria_label, width: "100%", height: lower + BOX + 48 },
      heading(family.name, ofFamily, 2, 13, 13),
      ribbons(upper + BOX, lower - upper - BOX),
      blocks(upper),
      backbone(...call.visible, lower + BOX / 2),
      call.visible.filter((place, side) => place === side * call.length)
        .map((place) => line(at(place), lower + 4, at(place), lower + BOX - 4, colours.muted)),
      hits.map(({ block, left, right, score, start, end }) => box(
        left, right, lower, score >= anchor ? boxes.strong : boxes.weak,
        letters[block], `${letters[block]}: ${start}-${end}, score ${score}`)),
      call.frameshifts.map((place) => [
        line(at(place), lower - 18, at(place), lower + BOX + 4, colours.red, { stroke_width: 2 }),
        text("frameshift", at(place), lower - 8, colours.red,
          share(place) < 50 ? { dx: 5, text_anchor: "start" } : { dx: -5, text_anchor: "end" }),
      ]),
      line(at(call.axis[0]), axis, at(call.axis[1]), axis),
      call.ticks.map(([position, x, text_anchor, rank]) => [
        line(x, axis, x, axis + 4),
        text(number(position), x, axis + 16, colours.muted, { text_anchor, class: rank }),
      ]),
      heading(call.query, ofQuery, 2, lower + BOX + 42, 13));
  }

  // The logo's bytes are each column's number of letters, then their codes, heights and tops.
  const bytes = bytesOf(family.logo), columns = bounds.at(-1), count = (bytes.length - columns) / 3;
  const firsts = [columns];
  for (let column = 0; column < columns; column++) firsts.push(firsts[column] + bytes[column]);

  function logo(start, end) {
    const glyphs = [];
    for (let column = start; column < end; column++) {
      for (let own = firsts[column]; own < firsts[column + 1]; own++) {
        const scale = ((bytes[own + count] - 0.4) / 100).toFixed(3), y = HEIGHT - bytes[own + 2 * count];
        const transform = `matrix(0.11 0 0 ${scale} ${(column - start) * COLUMN} ${y})`;
        glyphs.push(shape("use", { href: `#residue-${alphabet[bytes[own]]}`, transform }));
      }
    }
    return shape("g", { transform: `translate(0.5 ${ABOVE})` }, glyphs);
  }

  // A residue is a capital if its column favours it. A core's font is set on a group around them.
  function panel(start, end, bold, rest, place, isCore, isMotif) {
    const marked = call.residues.slice(start, end), right = marked.length * COLUMN, floor = ABOVE + HEIGHT + 1 + isCore;
    const d = [...marked.matchAll(/[A-Z]+/g)]
      .map((run) => `M${run.index * COLUMN} ${UNDER}h${run[0].length * COLUMN}v17H${run.index * COLUMN}`).join("");
    const runs = marked.match(/[A-Z]+|[^A-Z]+/g).map((run) => /[A-Z]/.test(run) ? run
      : shape("tspan", { fill: colours.muted, font_weight: "normal" }, run.toUpperCase()));
    const places = { x: [...marked].map((_, column) => (column + 0.5) * COLUMN).join(" "), y: UNDER + 13 };
    const font = { fill: colours.black, font_family: fonts.fixed, font_size: 13, font_weight: "bold", text_anchor: "middle" };
    const width = Math.max(right, 6 * place.length, 72), height = UNDER + 34;
    return picture(
      { role: "group", width, viewBox: `0 0 ${width} ${height}`, height },
      heading(bold, rest, 0, 11, 11),
      logo(start, end),
      line(0, floor, right, floor, isCore ? colours.gold : colours.rule, { stroke_width: isCore ? 3 : 1 }),
      shape("path", { d, fill: colours.ribbon }),
      isMotif ? shape("g", font, shape("text", places, runs)) : shape("text", { ...places, ...font }, runs),
      text(place, 0, UNDER + 30, colours.muted, { font_size: 10 }));
  }

  return {
    overview: overview(),
    cores: family.cores.map(([, name, start, end], index) => panel(start, end, "Core", name, call.corePlaces[index], true, true)),
    logos: hits.map(({ block, score, start, end }, index) => {
      const place = (call.reverse ? `${end}-${start}` : `${start}-${end}`) + (call.frames ? `, frame ${call.frames[index]}` : "");
      return panel(bounds[block], bounds[block + 1], letters[block], `score ${score}`, place, coreOf.has(block), false);
    }),
  };
}

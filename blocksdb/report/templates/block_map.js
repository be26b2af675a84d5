// The shapes of a block map in a large report, from what map_data.py gives. Their twins are
// tracks.py, score_chart.py and block_logos.py, which draw where no script runs, and a test holds
// the two equal. Text only ever becomes a text node, so nothing needs escaping.
function blockMap(family, call, { colours, boxes, fonts, residues: alphabet, anchor }) {
  const BOX = 20, COLUMN = 12, HEIGHT = 52, ABOVE = 16, UNDER = ABOVE + HEIGHT + 4;
  const { letters, bounds } = family, layout = mapLayout(family, call), { hits, share } = layout;
  const coreOf = new Map(family.cores.flatMap(({ motif, blocks }) => blocks.map((at) => [at, motif])));
  const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

  const picture = (attributes, ...parts) => shape("svg", { ...attributes, font_family: fonts.plain, font_size: 11 }, parts);
  const line = (x1, y1, x2, y2, stroke = colours.rule, more) => shape("line", { x1, y1, x2, y2, stroke, ...more });
  const text = (words, x, y, fill = colours.muted, more) => shape("text", { x, y, fill, ...more }, words);
  const heading = (bold, rest, x, y, font_size) => text(
    [shape("tspan", { font_weight: "bold", fill: colours.black }, bold), shape("tspan", { dx: 6 }, rest)],
    x, y, colours.muted, { font_size });

  const percent = (value) => `${value.toFixed(2)}%`, at = (place) => percent(share(place));
  const backbone = (start, end, y) => line(at(start), y, at(end), y, colours.muted, { stroke_width: 1.5 });

  function box(start, end, y, style, label, tip) {
    const width = Math.max((end - start) * share.slope, 0.12), thin = width < 0.5 && { stroke_width: 0.2 };
    const size = { x: at(start), y, width: percent(width), height: BOX, rx: 2 };
    const drawn = shape("rect", { ...size, ...style, ...thin }, shape("title", {}, tip));
    const room = (9 * width) / (7 * label.length + 3);
    if (room < 1) return drawn;
    const ink = style === boxes.strong || style === boxes.block ? colours.white : colours.black;
    return [drawn, text(label, at((start + end) / 2), y + BOX / 2 + 4, ink, { text_anchor: "middle", class: fit(room) })];
  }

  function blocks(y) {
    const found = new Set(hits.map(({ block }) => block));
    const drawn = [...letters.keys()].sort((a, b) => coreOf.has(a) - coreOf.has(b)).map((block) => {
      const width = bounds[block + 1] - bounds[block], core = coreOf.get(block), isHit = found.has(block);
      const tip = `Block ${letters[block]}, ${counted(width, "column")}`
        + (core ? `, core ${core}` : "") + (isHit ? "" : ": no hit");
      const style = isHit ? (core ? boxes.core : boxes.block) : core ? boxes.missingCore : boxes.missing;
      return box(...layout.blocks[block], y, style, letters[block], tip);
    });
    const motifs = layout.motifs.map(({ motif, x, anchor: text_anchor, room }) =>
      text(motif, percent(x), y - 4, colours.black, { text_anchor, class: fit(room) }));
    const whole = backbone(layout.blocks[0][0], layout.blocks.at(-1)[1], y + BOX / 2);
    return [whole, drawn.flat(), shape("g", { font_family: fonts.fixed, font_weight: "bold" }, motifs)];
  }

  function ribbons(y, height) {
    const d = hits.map(({ block, left, right, column, size }) => {
      const start = layout.blocks[block][0] + column;
      const [a, b, c, e] = [start, start + size, right, left].map((place) => share(place).toFixed(2));
      return `M${a} 0H${b}C${b} 1 ${c} 1 ${c} 2H${e}C${e} 1 ${a} 1 ${a} 0`;
    }).join("");
    const path = shape("path", { d, fill: colours.ribbon, stroke: colours.white, vector_effect: "non-scaling-stroke" });
    return shape("svg", { y, height, viewBox: "0 0 100 2", preserveAspectRatio: "none", width: "100%" }, path);
  }

  function overview() {
    const { first, last, visible, placeOf } = layout, upper = 36, lower = 96, axis = lower + BOX + 6;
    const all = counted(letters.length, "block"), [name, wholeName] = family.name, [query, wholeQuery] = call.query;
    const aria_label = `Block map: ${hits.length} of the ${all} of ${wholeName} on ${wholeQuery}`;
    const shown = (last - first + 1 < call.total ? `${number(first)}-${number(last)} of ` : "")
      + counted(call.total, call.step > 1 ? "base" : "residue") + (call.reverse ? ", reverse strand" : "");
    return picture(
      { role: "img", aria_label, width: "100%", height: lower + BOX + 48 },
      heading(name, `${all} at the usual spacing`, 2, 13, 13),
      ribbons(upper + BOX, lower - upper - BOX),
      blocks(upper),
      backbone(...visible, lower + BOX / 2),
      visible.filter((place, side) => place === side * layout.length)
        .map((place) => line(at(place), lower + 4, at(place), lower + BOX - 4, colours.muted)),
      hits.map(({ block, left, right, score, start, end }) => box(
        left, right, lower, score >= anchor ? boxes.strong : boxes.weak,
        letters[block], `${letters[block]}: ${start}-${end}, score ${score}`)),
      layout.frameshifts.map((place) => [
        line(at(place), lower - 18, at(place), lower + BOX + 4, colours.red, { stroke_width: 2 }),
        text("frameshift", at(place), lower - 8, colours.red,
          share(place) < 50 ? { dx: 5, text_anchor: "start" } : { dx: -5, text_anchor: "end" }),
      ]),
      line(at(placeOf(first)), axis, at(placeOf(last)), axis),
      layout.ticks.map(({ position, x, isMinor }) => [
        line(percent(x), axis, percent(x), axis + 4),
        text(number(position), percent(x), axis + 16, colours.muted,
          { text_anchor: x < 3 ? "start" : x > 97 ? "end" : "middle", class: isMinor ? "minor" : "major" }),
      ]),
      heading(query, shown, 2, lower + BOX + 42, 13));
  }

  function scores() {
    const { members, isScaled, share } = scoreLayout(family, call), { bits, cutoff } = call;
    const short = (value) => Number(value.toPrecision(6)), x = percent(share(cutoff));
    const about = !members.length ? "The family has no held-out members."
      : `Blue: held-out members, ${rounded(members[0])} to ${rounded(members.at(-1))} bits${isScaled ? ", scaled to this part" : ""}`;
    const d = [...new Set(members.map((own) => `M${rounded(2 * share(own))} 0v1`))].join("");
    function label(words, value, y) {
      const [text_anchor, dx] = share(value) < 15 ? ["start", -6] : share(value) > 85 ? ["end", 6] : ["middle", 0];
      return text(`${words} ${short(value)}`, percent(share(value)), y, colours.black, { dx, text_anchor, font_weight: "bold" });
    }
    return picture(
      { role: "img", aria_label: `${short(bits)} bits, with a cutoff of ${short(cutoff)}. ${about}`, width: "100%", height: 78 },
      shape("rect", { x, y: 16, width: percent(100 - share(cutoff)), height: 22, fill: colours.pale_green }),
      line(x, 14, x, 38, colours.black, { stroke_width: 1.5 }),
      label("cutoff", cutoff, 11),
      line(0, 38, "100%", 38),
      shape("svg", { y: 22, height: 12, viewBox: "0 0 200 1", preserveAspectRatio: "none", width: "100%" },
        shape("path", { d, stroke: colours.blue, stroke_width: 2, vector_effect: "non-scaling-stroke" })),
      shape("circle", { cx: percent(share(bits)), cy: 38, r: 5.5, fill: colours.black, stroke: colours.white }),
      label("this call,", bits, 55),
      text(about, 2, 71));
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
    scores: call.cutoff !== null && scores(),
    overview: overview(),
    cores: family.cores.map(({ label, start, end }, index) => panel(start, end, "Core", label, layout.corePlaces[index], true, true)),
    logos: hits.map(({ block, score, start, end, frame }) => {
      const place = (call.reverse ? `${end}-${start}` : `${start}-${end}`) + (call.frameshift ? `, frame ${frame}` : "");
      return panel(bounds[block], bounds[block + 1], letters[block], `score ${score}`, place, coreOf.has(block), false);
    }),
  };
}

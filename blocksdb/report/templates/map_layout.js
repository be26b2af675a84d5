// Where things lie in a block map of a large report. Its twins are BlockMapLayout and ScoreLayout
// in placement.py, and the ticks and labels of tracks.py.

// A half goes to the even side, as in Python.
function rounded(value) {
  return Math.abs(value % 1) === 0.5 ? 2 * Math.round(value / 2) : Math.round(value);
}

// A function from places in the extent to percentages of a track's width.
function trackScale([start, end]) {
  const slope = 99.6 / Math.max(end - start, 1);
  return Object.assign((place) => 0.2 + (place - start) * slope, { slope });
}

// A page hides the tighter labels as the screen narrows.
function fit(room) {
  return room < 1.6 ? "tight" : room < 3 ? "snug" : "roomy";
}

function mapLayout({ starts, bounds, cores }, call) {
  const { step, reverse, total } = call, length = total / step;
  const hits = call.hits.map(([block, column, size, score, start, end]) => {
    const before = reverse ? total - end : start - 1, frame = step > 1 && (before % 3) + 1;
    return { block, column, size, score, start, end, frame, left: before / step, right: (before + end - start + 1) / step };
  });
  const shifts = hits.map(({ block, left, column }) => left - column - starts[block]).sort((a, b) => a - b);
  const shift = shifts[(shifts.length - 1) >> 1];
  const blocks = starts.map((start, at) => [start + shift, start + bounds[at + 1] - bounds[at] + shift]);

  const edges = [...blocks.flat(), ...hits.flatMap(({ left, right }) => [left, right])];
  const start = Math.min(...edges), end = Math.max(...edges);
  const isWhole = Math.max(end, length) - Math.min(start, 0) <= 1.6 * (end - start);
  const margin = isWhole ? Infinity : 0.04 * (end - start);
  const extent = [Math.min(start, Math.max(start - margin, 0)), Math.max(end, Math.min(end + margin, length))];
  const visible = [Math.max(extent[0], 0), Math.min(extent[1], length)], share = trackScale(extent);

  const placeOf = (position) => ((reverse ? total - position : position - 1) + 0.5) / step;
  const ends = (left, right) => [rounded(left * step) + 1, rounded(right * step)]
    .map((position) => (reverse ? total + 1 - position : position));
  const [first, last] = ends(...visible).sort((a, b) => a - b);

  const most = Math.max((8 * Math.abs(share(placeOf(last)) - share(placeOf(first)))) / 100, 1);
  const unit = 10 ** Math.max(Math.floor(Math.log10(Math.max(last - first, 1) / most)), 0);
  const gap = unit * [1, 2, 5, 10].find((times) => (last - first) / (unit * times) <= most), ticks = [];
  for (let position = Math.ceil(first / gap) * gap; position <= last; position += gap) {
    ticks.push({ position, x: share(placeOf(position)), isMinor: (position / gap) % 2 && position > 9999 });
  }

  const motifs = [];
  let lastX = -Infinity, lastReach = 0;
  for (const core of cores) {
    const moved = blocks[core.blocks[0]][0] - bounds[core.blocks[0]];
    const left = share(core.start + moved), right = share(core.end + moved), size = core.motif.length + 1;
    const [anchor, lead] = left < 12 ? ["start", 0] : right > 88 ? ["end", 1] : ["middle", 0.5];
    const x = left + lead * (right - left), room = (9 * (x - lastX)) / (7 * Math.max(lastReach + lead * size, 1));
    if (room < 1) continue;
    motifs.push({ motif: core.motif, x, anchor, room });
    [lastX, lastReach] = [x, (1 - lead) * size];
  }

  const corePlaces = cores.map((core) => {
    const own = hits.filter(({ block }) => core.blocks.includes(block)).flatMap(({ block, column, left, right }) => {
      const moved = left - column - bounds[block];
      const part = [Math.max(core.start + moved, left), Math.min(core.end + moved, right)];
      return part[1] - part[0] > 0.5 ? part : [];
    });
    return own.length ? ends(Math.min(...own), Math.max(...own)).join("-") : "no hit";
  });
  const frameshifts = hits.slice(1).flatMap((hit, at) => (hit.frame === hits[at].frame ? [] : (hits[at].right + hit.left) / 2));
  return { hits, blocks, length, visible, share, first, last, placeOf, ticks, motifs, corePlaces, frameshifts };
}

function scoreLayout(family, { bits, cutoff }) {
  const part = cutoff && family.cutoff ? Math.min(cutoff / family.cutoff, 1) : 1;
  const members = family.heldOut.map((own) => own * part), shown = [...members, cutoff, bits];
  const low = Math.min(...shown), high = Math.max(...shown), room = Math.max(0.06 * (high - low), 0.01 * high, 2);
  return { members, isScaled: part < 0.995, share: trackScale([low - room, high + room]) };
}

from xml.etree import ElementTree

SVG = "{http://www.w3.org/2000/svg}"


class Picture:
    """A block map, read back from its SVG."""

    def __init__(self, markup):
        self.root = ElementTree.fromstring(markup)
        self.blocks, self.hits, self.missing = {}, {}, []
        for box in self.root.iter(f"{SVG}rect"):
            if (words := box.findtext(f"{SVG}title")) and box.get("x").endswith("%"):
                left, width = (float(box.get(key)[:-1]) for key in ("x", "width"))
                if words.startswith("Block "):
                    letter = words.split()[1].rstrip(",")
                    self.blocks[letter] = (left, left + width)
                    self.missing += [letter] * words.endswith("no hit")
                else:
                    self.hits[words.partition(":")[0]] = (left, left + width)
        self.texts = ["".join(text.itertext()) for text in self.root.iter(f"{SVG}text")]
        self.segments = [
            "".join(text.itertext())
            for text in self.root.iter(f"{SVG}text")
            if "monospace" in text.get("font-family", "")
        ]
        self.ticks = {
            int(text.text.replace(",", "")): float(text.get("x")[:-1])
            for text in self.root.iter(f"{SVG}text")
            if text.get("class") in ("major", "minor")
        }

    def position(self, share):
        """What a reader would take from the axis."""
        (a, x), *_, (b, y) = self.ticks.items()
        return a + (share - x) * (b - a) / (y - x)

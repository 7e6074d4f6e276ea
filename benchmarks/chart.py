"""Draws docs/images/speed-ups.svg from the first table of docs/benchmarks.md."""

import math
import re
from xml.sax.saxutils import escape

from benchmarks.harness import ROOT

TIME = r"([\d.]+) (µs|ms|s)"
ROW = re.compile(rf"^\| (.+?) \| [\d,]+ \| (\w+) \| {TIME} \| {TIME} \| ([\d,.]+)× \|$", re.M)
SECONDS = {"µs": 1e-6, "ms": 1e-3, "s": 1}
LABEL_WIDTH, DECADE, ROW_HEIGHT, POWERS = 400, 90, 24, range(-1, 5)


def position(ratio):
    return LABEL_WIDTH + DECADE * (math.log10(ratio) - POWERS[0])


def main():
    rows = ROW.findall((ROOT / "docs" / "benchmarks.md").read_text(encoding="utf-8"))
    bottom = ROW_HEIGHT * (len(rows) + 1.5)
    width, height = position(10 ** POWERS[-1]) + 40, bottom + 26
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0f}" height="{height:.0f}"'
        ' font-family="Helvetica, Arial, sans-serif" font-size="13" fill="#1f2733">',
        '<rect width="100%" height="100%" fill="white"/>',
        f'<text x="{LABEL_WIDTH}" y="18">Times faster in total; marks compare medians</text>',
    ]
    for x, ratio in ((position(10**power), 10**power) for power in POWERS):
        parts.append(f'<path d="M{x:.0f} 28V{bottom}" stroke="#d5dae1"/>')
        parts.append(f'<text x="{x:.0f}" y="{bottom + 16}" text-anchor="middle">{ratio:,}×</text>')
    for place, (work, peer, ours, our_unit, theirs, their_unit, total) in enumerate(rows):
        ratio, y = float(total.replace(",", "")), ROW_HEIGHT * (place + 1.5)
        mark = position(float(theirs) * SECONDS[their_unit] / (float(ours) * SECONDS[our_unit]))
        start, end = position(1), position(ratio)
        name = escape(f"{work} ({peer})".replace("`", ""))
        colour = "#6f97e8" if ratio >= 1 else "#e59a5c"
        parts += [
            f'<text x="{LABEL_WIDTH - 8}" y="{y + 13}" text-anchor="end">{name}</text>',
            f'<path d="M{start:.0f} {y + 9}H{end:.1f}" stroke="{colour}" stroke-width="14"/>',
            f'<path d="M{mark:.1f} {y - 1}v20" stroke="#1f2733" stroke-width="2"/>',
            f'<text x="{max(start, end, mark) + 6:.1f}" y="{y + 13}">{total}×</text>',
        ]
    chart = ROOT / "docs" / "images" / "speed-ups.svg"
    chart.write_text("\n".join([*parts, "</svg>\n"]), encoding="utf-8")


if __name__ == "__main__":
    main()

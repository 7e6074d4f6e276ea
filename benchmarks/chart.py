"""Draws docs/images/speed-ups.svg from the first table of docs/benchmarks.md."""

import math
import re
from xml.sax.saxutils import escape

from benchmarks.harness import ROOT

ROW = re.compile(r"^\| (.+?) \| (.+?) \| \**([\d,.]+)×\** \| ([\d,]+)× \|$", re.MULTILINE)
LABEL_WIDTH, DECADE, ROW_HEIGHT, DECADES = 400, 105, 24, 4


def position(ratio):
    return LABEL_WIDTH + DECADE * math.log10(max(ratio, 1))


def main():
    rows = ROW.findall((ROOT / "docs" / "benchmarks.md").read_text(encoding="utf-8"))
    bottom = ROW_HEIGHT * (len(rows) + 1.5)
    width, height = position(10**DECADES) + 60, bottom + 26
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0f}" height="{height:.0f}"'
        ' font-family="Helvetica, Arial, sans-serif" font-size="13" fill="#1f2733">',
        '<rect width="100%" height="100%" fill="white"/>',
        f'<text x="{LABEL_WIDTH}" y="18">Times faster than the peer; the mark is the target</text>',
    ]
    for x, ratio in ((position(10**power), 10**power) for power in range(DECADES + 1)):
        parts.append(f'<path d="M{x} 28V{bottom}" stroke="#d5dae1"/>')
        parts.append(f'<text x="{x}" y="{bottom + 16}" text-anchor="middle">{ratio:,}×</text>')
    for place, (work, peer, *figures) in enumerate(rows):
        ratio, target = (float(figure.replace(",", "")) for figure in figures)
        y, end = ROW_HEIGHT * (place + 1.5), position(ratio)
        name = escape(f"{work} ({peer})".replace("`", ""))
        colour = "#2457c5" if ratio >= target else "#c56a24"
        parts += [
            f'<text x="{LABEL_WIDTH - 8}" y="{y + 13}" text-anchor="end">{name}</text>',
            f'<path d="M{LABEL_WIDTH} {y + 9}H{end:.1f}" stroke="{colour}" stroke-width="14"/>',
            f'<path d="M{position(target):.1f} {y - 1}v20" stroke="#1f2733" stroke-width="2"/>',
            f'<text x="{max(end, position(target)) + 6:.1f}" y="{y + 13}">{figures[0]}×</text>',
        ]
    chart = ROOT / "docs" / "images" / "speed-ups.svg"
    chart.write_text("\n".join([*parts, "</svg>\n"]), encoding="utf-8")


if __name__ == "__main__":
    main()

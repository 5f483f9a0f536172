"""Make the book's fonts: python tools/make_fonts.py FOLDER. Needs fonttools and brotli.

FOLDER holds the originals that are named below. The results are committed, so this is
needed only to change them.
"""

import sys
from pathlib import Path

from fontTools import subset
from fontTools.feaLib.builder import addOpenTypeFeaturesFromString
from fontTools.ttLib import TTFont

TARGET = Path(__file__).parents[1] / "lsqlab" / "sphinxext" / "fonts"
TEXT = "20-7E,A0-17F,2C6-2DD,300-30C,391-3C9,2010-2027,2030-203A,2070-209C,20AC,2212"
SANS = f"{TEXT},2190-2193,2202,2206,2211,221A,221E,2248,2260,2264,2265"
MATH = (
    "20-7E,A0-FF,131,237,2C6-2DD,300-338,391-3F6,2000-206F,20D0-20EF,2100-214F,2190-22FF,"
    "2308-230B,2320-2321,239B-23B7,23D0,23DC-23E1,25A0-25CF,2605,2713,27C2,27E6-27FF,"
    "2A00-2A06,2A7D-2A7E,1D400-1D5D3,1D6A4-1D755,1D7CE-1D7E1"
)
FONTS = {
    "stix-two-math": ("STIXTwoMath-Regular.ttf", MATH),
    "stix-two-text-regular": ("STIXTwoText_400Regular.ttf", TEXT),
    "stix-two-text-italic": ("STIXTwoText_400Regular_Italic.ttf", TEXT),
    "stix-two-text-semibold": ("STIXTwoText_600SemiBold.ttf", TEXT),
    "stix-two-text-semibold-italic": ("STIXTwoText_600SemiBold_Italic.ttf", TEXT),
    "inter-regular": ("Inter-Regular.woff2", SANS),
    "inter-semibold": ("Inter-SemiBold.woff2", SANS),
}
# The heights of \big, \Big, \bigg and \Bigg, which the features ss01 to ss04 select.
HEIGHTS = (1200, 1650, 2100, 2500)


def suit_browsers(font):
    """Change the maths font where a browser follows other rules than TeX's."""
    table, glyphs, names = font["MATH"].table, font["glyf"], font.getBestCmap()
    # Browsers move the scripts of a tall or deep letter as TeX moves those of a box.
    table.MathConstants.SubscriptBaselineDropMin.Value = 0
    table.MathConstants.SuperscriptBaselineDropMax.Value = 360
    table.MathConstants.ScriptPercentScaleDown = 74
    # mathml.py writes ∥ for a tall ‖, so the two must look alike.
    chosen = {ord("∥"): names[ord("‖")]}
    # The pointed v, since the round one is easily taken for u.
    chosen[ord("𝑣")] = f"{names[ord('𝑣')]}.alt"
    # Only Firefox finds the primes that are drawn to be superscripts.
    chosen |= {ord(prime): f"{names[ord(prime)]}.ssty" for prime in "′″‴"}
    for cmap in font["cmap"].tables:
        cmap.cmap |= {code: name for code, name in chosen.items() if code in cmap.cmap}
    # WebKit stands an accent's baseline on top of the letter, and not its ink.
    for code in map(ord, "ˆ¯˜˙¨ˇ˘"):
        accent = glyphs[names[code]]
        if accent.isComposite():
            for part in accent.components:
                part.y -= accent.yMin - 70
        else:
            accent.coordinates.translate((0, 70 - accent.yMin))
    variants = table.MathVariants
    sizes = dict(
        zip(variants.VertGlyphCoverage.glyphs, variants.VertGlyphConstruction, strict=True)
    )
    # Chromium gives a stretched sign the width of its widest size. So the root keeps to
    # one width, and \big and its kin get their glyphs without stretching.
    root = sizes[names[ord("√")]]
    records = root.MathGlyphVariantRecord
    width = font["hmtx"][records[0].VariantGlyph][0]
    for name in [r.VariantGlyph for r in records[1:]] + [
        part.glyph for part in root.GlyphAssembly.PartRecords
    ]:
        glyph, share = glyphs[name], width / font["hmtx"][name][0]
        glyph.coordinates.scale((share, 1))
        glyph.recalcBounds(glyphs)
        font["hmtx"][name] = width, glyph.xMin
    features = ["languagesystem DFLT dflt;", "languagesystem math dflt;"]
    for number, height in enumerate(HEIGHTS, 1):
        rules = []
        for name in (names[ord(sign)] for sign in "()[]{}⟨⟩"):
            records = sizes[name].MathGlyphVariantRecord[1:]
            best = min(records, key=lambda r: abs(r.AdvanceMeasurement - height))
            rules.append(f"sub {name} by {best.VariantGlyph};")
        features.append(f"feature ss0{number} {{ {' '.join(rules)} }} ss0{number};")
    addOpenTypeFeaturesFromString(font, "\n".join(features), tables=["GSUB"])


for name, (original, characters) in FONTS.items():
    font = TTFont(Path(sys.argv[1], original), recalcTimestamp=False)
    features = ["kern", "liga", "mark", "ccmp", "tnum"]
    if "MATH" in font:
        suit_browsers(font)
        features += ["ss01", "ss02", "ss03", "ss04"]
    options = subset.Options(
        layout_features=features, hinting=False, name_IDs=[*range(7), 13, 14]
    )
    subsetter = subset.Subsetter(options)
    subsetter.populate(unicodes=subset.parse_unicodes(characters))
    subsetter.subset(font)
    font.flavor = "woff2"
    font.save(TARGET / f"{name}.woff2")

"""From a slider's event to the new picture, for every lab of the built book."""

import numpy as np

from tests.support.browser import launch
from tests.support.site import NOTEBOOKS, ROOT, build, slide, typeset, with_move

# Each move is made at the start of a frame and timed until the browser has painted it.
# The peer then replaces the whole figure, as a player without a backdrop would.
MOVES = """async (figure) => {
    const painted = (change) => new Promise((done) => requestAnimationFrame(() => {
        const began = performance.now(), channel = new MessageChannel();
        change();
        channel.port1.onmessage = () => done(performance.now() - began);
        channel.port2.postMessage(0);
    }));
    const inputs = [...figure.querySelectorAll("[data-dial]")];
    const picture = figure.querySelector(".lab-picture"), ours = [], wholes = [], peer = [];
    for (let k = 0; k < 30; k++) {
        const input = inputs[k % inputs.length];
        const { texts } = JSON.parse(input.dataset.dial);
        const i = Math.floor(((k * 0.618) % 1) * texts.length);
        ours.push(await painted(() => move(input, i)));
        wholes.push(picture.innerHTML);
    }
    for (const whole of wholes) peer.push(await painted(() => (picture.innerHTML = whole)));
    return [ours, peer];
}"""


def row(name, ours, peer):
    fast, slow = np.percentile(ours, 95), np.percentile(peer, 95)
    return [
        name,
        f"{np.median(ours):.1f}",
        f"{fast:.1f}",
        f"{slow:.1f}",
        f"{fast / slow:.2f}",
    ]


def tables():
    site, times = build(ROOT), {}
    with launch() as browser:
        page = browser.new_page()
        for name in NOTEBOOKS:
            typeset(page, (site / "book" / f"{name}.html").as_uri())
            for figure in page.locator("figure[data-lab]").all():
                figure.evaluate("figure => figure.scrollIntoView({ behavior: 'instant' })")
                for stop in (0, 1):  # one of them is not the start, so the frames load
                    slide(figure, [stop] * figure.locator("[data-dial]").count())
                times[figure.get_attribute("data-lab"), name] = figure.evaluate(
                    with_move(MOVES)
                )
    slowest = sorted(times, key=lambda key: -np.percentile(times[key][0], 95))[:3]
    rows = [row(f"All {len(times)} labs", *np.concatenate(list(times.values()), axis=1))]
    rows += [row(f"`{lab}` in {name}", *times[lab, name]) for lab, name in slowest]
    header = ["", "Median", "95th percentile", "Peer, 95th percentile", "Ratio"]
    return [("In the book: ms from slider to picture, with the slowest labs", header, rows)]

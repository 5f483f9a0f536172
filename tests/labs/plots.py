"""Ordinary matplotlib as labs: the backdrop, and the body of a function of k = 1, 2, 3."""

SETUP = """
import matplotlib.pyplot as plt, numpy as np
from matplotlib import patches, patheffects
x, rng = np.linspace(0, 1, 30), np.random.default_rng(0)
Z = np.sin(5 * x) * np.cos(4 * x[:, None])
def axes(*shape, **options):
    return plt.subplots(*shape, figsize=(5, 3.5), **options)
"""
FREE = "fig, ax = axes()"
SET = f"{FREE}; ax.set(xlim=(0, 1), ylim=(0, 1))"

# These only add to the figure, so only what they add need be drawn.
LAYERED = {
    "under": (
        f"{SET}; ax.plot(x, x, 'ro', zorder=10); ax.grid(lw=3)",
        "ax.fill_between(x, x - k / 9, x + k / 9, color='b')",
    ),
    "cloud": (SET, "ax.plot([0.5] * k**2, [0.5] * k**2, 'bo', ms=60, alpha=0.1)"),
    "edged markers": (SET, "ax.plot(x, x**k, 'o', ms=25, mfc='y', mec='k', mew=3)"),
    "cycle": (
        f"{SET}; ax.set_prop_cycle(color='rgbm', lw=[3, 5, 7, 9]); ax.plot(x, x)",
        "ax.plot(x, x ** (k + 1)); ax.plot(x, 1 - x)",
    ),
    "fonts": (
        SET,
        "ax.text(0.1, 0.8, f'Bold {k}', weight='heavy', size=30)\n"
        "ax.text(0.9, 0.5, 'Serif', family='serif', size=30, ha='right', rotation=20)\n"
        "ax.text(0.1, 0.4, 'mono', family='monospace', style='italic', size=25)\n"
        r"ax.text(0.1, 0.1, r'$\frac{a}{b}\sqrt{x}$', size=30)" + "\n"
        r"ax.text(0.6, 0.1, r'$\mathbf{A}x$', size=30)",
    ),
    "far off": (
        SET,
        "ax.fill([0.1, 1e9, 3e9], [0.1, k * 1e9, 1e9], fc='c', ec='k', lw=2)\n"
        "ax.plot([0.9, -1e12], [0.1, k * 1e12], lw=4)",
    ),
    "shapes": (
        SET,
        "ax.bar(0.2, k / 4, 0.2, hatch='//', fill=False, lw=8)\n"
        "ax.add_patch(patches.Wedge((0.7, 0.5), 0.2, 0, 90 * k, width=0.1))\n"
        "ax.annotate('here', (0.5, 0.1), (0.8, 0.9), arrowprops={'width': 4})\n"
        "ax.plot([0.4, 0.5], [0.9, 0.9], lw=20)\n"
        "ax.plot(x, x / 9, lw=6, ls=(2, (4, 4)))",
    ),
    "scatter": (SET, "ax.scatter(*rng.random((2, 30)), 200 * k, x, alpha=0.6)"),
    "error bars": (SET, "ax.errorbar(x[::5], x[::5], k / 20, capsize=6, lw=3, fmt='s')"),
    "gaps": (SET, "ax.step(x, np.where(abs(x - k / 4) < 0.1, np.nan, x), lw=4)"),
    "contours": (SET, "ax.contour(x, x, k * Z, 3, colors='k'); ax.contourf(x, x, Z)"),
    "mesh": (SET, "ax.pcolormesh(x, x, Z**k, cmap='gray')"),
    "gouraud": (SET, "ax.pcolormesh(x, x, Z**k, shading='gouraud')"),
    "arrows": (SET, "ax.quiver(x[::6], x[::6], k, 1, scale=15)"),
    "effects": (
        SET,
        "ax.text(0.3, 0.5, k, size=60, c='w',"
        " path_effects=[patheffects.withStroke(linewidth=6, foreground='r')])",
    ),
    "legend": (SET, "ax.plot(x, x**k, lw=4, label=f'k = {k}'); ax.legend()"),
    "legend that dodges": (
        f"{SET}; ax.plot([], 'r', lw=9, label='wide words'); ax.legend()",
        "ax.plot(x, 0.93 + 0 * x if k == 2 else 0 * x)",
    ),
    "same limits": (FREE, "ax.plot(x, x**k, lw=4)"),
    "two panels": (
        "fig, pair = axes(1, 2, facecolor='y'); [ax.plot(x, x, lw=4) for ax in pair]",
        "[ax.plot(x, x**k, lw=4) for ax in pair]",
    ),
    "two plain panels": (
        "fig, pair = axes(1, 2); [ax.plot(x, x, lw=4) for ax in pair]",
        "[ax.plot(x, x**k, lw=4) for ax in pair]",
    ),
    "twins": (
        f"{SET}; twin = ax.twinx(); twin.set_ylim(0, 9); twin.plot(x, 9 * x, 'r', lw=9)",
        "ax.plot(x, 1 - x**k, lw=9)",
    ),
    "inset": (
        f"{SET}; inner = ax.inset_axes([0.5, 0.5, 0.4, 0.4], xlim=(0, 1), ylim=(0, 1))",
        "inner.plot(x, x**k, lw=4); ax.plot(x, x, 'r', lw=9)",
    ),
    "polar": (
        "fig, ax = axes(subplot_kw={'polar': True}); ax.set_ylim(0, 1)",
        "ax.plot(6 * k * x, x, lw=4)",
    ),
    "through pyplot": (SET, "plt.plot(x, x**k, lw=4); plt.show()"),
    "noise": (f"{SET}; np.random.seed(1)", "ax.plot(x, np.random.rand(30), lw=4)"),
    "a list that grows": (f"{SET}; ys = []", "ys.append(k / 4); ax.hlines(ys, 0, 1, lw=5)"),
}
WHOLE = {
    "unscaled": (FREE, "ax.plot(x, 10 * k + x, lw=4)"),
    "updated": (
        f"{SET}; (line,) = ax.plot(x, -x, lw=4)",
        "line.set_ydata(x**k); fig.canvas.draw_idle()",
    ),
    "updated once": (
        f"{SET}; (line,) = ax.plot(x, x, lw=4)",
        "if k == 3: line.set_color('r')",
    ),
    "removed": (f"{SET}; (line,) = ax.plot(x, x, lw=4)", "if k == 3: line.remove()"),
    "titled": (
        "fig, (ax, other) = axes(1, 2, layout='constrained'); other.plot(x, lw=4)",
        "ax.set_title(f'DEGREE {k}', fontsize=8 * k, weight='bold')",
    ),
    "figure's title": ("fig, _ = axes(1, 2)", "fig.suptitle('wide ' * k, size=30)"),
    "image": (FREE, "fig.colorbar(ax.imshow(np.tri(4, 4, k - 3), cmap='bwr', alpha=0.7))"),
    "new limits for colours": (
        f"{FREE}; image = ax.imshow(Z); fig.colorbar(image)",
        "image.set_data(Z**k); image.set_clim(-k, k)",
    ),
    "cleared": (FREE, "ax.clear(); ax.plot(x, np.exp(-k * x), lw=4); ax.grid(True)"),
    "figure cleared": (FREE, "fig.clear(); fig.subplots(k, squeeze=False)[0, 0].plot(x)"),
    "logarithmic": (
        f"{FREE}; ax.plot(x + 1, lw=4); ax.tick_params(which='both', labelleft=False)",
        "ax.set_yscale('log' if k == 3 else 'linear')",
    ),
    "new twin": (SET, "ax.twinx().plot(x, k * x**k, lw=4)"),
    "shared": (
        "fig, (a, b) = axes(2, sharex=True); a.plot(x, x, lw=4); b.set_ylim(0, 1)",
        "b.plot(k * x, x, lw=4)",
    ),
    "histogram": (FREE, "ax.hist(rng.normal(size=200), 4 * k)"),
    "categories": (f"{FREE}; ax.bar(['a'], 1)", "ax.bar(list('bcd'[:k]), 2)"),
    "pie": (FREE, "ax.pie([1, k, 2], labels=list('abc'))"),
    "no frame": (SET, "ax.axis('off' if k == 3 else 'on')"),
    "legend outside": (
        "fig, ax = axes(layout='constrained'); ax.set(xlim=(0, 1), ylim=(0, 1))",
        "ax.plot(x, x, lw=4, label='long ' * k); ax.legend(loc=2, bbox_to_anchor=(1, 1))",
    ),
    "space": (
        "fig, ax = axes(subplot_kw={'projection': '3d'});"
        "ax.plot_surface(x, x[:, None], 0 * Z, color='r', rcount=2, ccount=2)",
        "ax.plot_surface(x, x[:, None], 0 * Z + k - 2.5, color='b', rcount=2, ccount=2)\n"
        "ax.view_init(40, 20 * k)",
    ),
    "its own figure": (FREE, "axes(); plt.plot(x, k * x, lw=4); plt.title(k); plt.show()"),
    "coloured ground": (f"{FREE}; fig.set_facecolor('y')", "ax.set_facecolor(str(k / 4))"),
}

"""A paused dish on a page, and a reader's hand in it, for the tests of the dish."""

from itertools import combinations

import numpy as np

import physarum_nb as pn
from physarum_nb.display import Mould

DARK = pn.Light.constant(0, 0)
QUIET, NOISY = pn.Model(DARK, alpha=0), pn.Model(DARK, alpha=0.1)
TURNS = pn.Light.symmetric(omega=0.7, strength=0.5)
FRAMES = "async () => { for (let i = 0; i < 3; i++) await new Promise(requestAnimationFrame) }"
WEST, EAST, NORTH, SOUTH = (0, 4), (8, 4), (4, 8), (4, 0)


def lattice(size=9, uneven=False, **demands):
    """Triangles. Uneven ones have odd lengths, lamps, twins, a loop, a dead end and an island."""
    position = {(x, y): (x + y % 2 / 2, y * 0.75**0.5) for y in range(size) for x in range(size)}
    pairs = combinations(position.items(), 2)
    edges = [(u, v) for (u, p), (v, q) in pairs if np.hypot(*np.subtract(p, q)) < 1.1]
    if uneven:
        position |= {"end": (-1, 0), "isle": (-1, 2), "rock": (-1, 3)}
        edges += [edges[0][::-1], ((1, 1), (1, 1)), ((0, 0), "end"), ("isle", "rock")]
        random = np.random.default_rng(0)
        demands["length"] = random.uniform(0.5, 2, len(edges))
        demands["lamp"] = random.integers(3, size=len(edges))
    return pn.Network(edges, position=position, **demands)


ACROSS = lattice(source=WEST, sink=EAST)


def show(tab, model=QUIET, network=ACROSS, **options):
    tab.emulate_media(reduced_motion="reduce")
    html = Mould(model, network=network, **{"seed": 1} | options)._repr_html_()
    tab.set_content(f'<!doctype html><meta charset="utf-8">{html}')
    tab.evaluate(FRAMES)
    return tab.locator(".live-mould")


def advance(dish, t):
    """Step a paused dish on by a time `t`, and read its length and mean trip: 0 for none."""
    dish.evaluate("(dish, n) => { while (n--) dish.view.step(); dish.wake() }", round(10 * t))
    dish.page.evaluate(FRAMES)
    return [
        float(text.replace("–", "0").replace("∞", "inf").replace("…", "nan"))
        for text in dish.locator(".scores b").all_inner_texts()
    ]


def state(dish, name):
    return dish.evaluate(f"dish => Array.from(dish.view.state().{name})")


def pick(dish, name):
    """Press a button, or a radio button."""
    button, radio = (dish.get_by_role(role, name=name, exact=True) for role in ("button", "radio"))
    button.or_(radio).click()


def says(dish):
    dish.page.evaluate(FRAMES)
    return dish.get_by_role("status").inner_text().strip()


def pixel(dish, node):
    """Where a node of the 9 × 9 lattice is on the page."""
    box = dish.locator("#picture").bounding_box()
    x, y = node[0] + node[1] % 2 / 2, (8 - node[1]) * 0.75**0.5
    corners = "dish => [0, 1].map((part) => dish.view.state().layout.locate(part, part))"
    low, high = np.array(dish.evaluate(corners))
    parts = ((x, y) - low) / (high - low)
    return box["x"] + parts[0] * box["width"], box["y"] + parts[1] * box["height"]


def stroke(dish, *nodes):
    """Click on one node, or drag through several."""
    mouse = dish.page.mouse
    mouse.move(*pixel(dish, nodes[0]))
    mouse.down()
    for node in nodes[1:]:
        mouse.move(*pixel(dish, node), steps=3)
    mouse.up()


def foods(dish, network=ACROSS):
    return [network.nodes[k] for k in state(dish, "foods")]

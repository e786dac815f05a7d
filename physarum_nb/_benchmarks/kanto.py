"""The mesh of the chapter on Tokyo: many foods on a small map, the hardest case for speed."""

import math
from itertools import combinations

from ..network.graph import Network

#: A triangular lattice over the land. Each dot is a node, and each F a city.
_PLAIN = """
                     . F .
                . . . . . . .
           . . . . . . . F . . . .
        F . . F . F . F . . . . . F
       . . . . . . . . . . . . . . .
      . . . . F . . . . . . . . . .
     . . . . . . . F . . . F . . . .
    . . . F . . . . . . . . . . . . .
   . . . . . . F . F . F . F . . . . F
  . . . . . . . F . . . . . . . . . . .
 . . . . . F . . . . . F . . . F . . F
F . . . . . . . . . F . . . . . . . .
 . . . . . . F . . . .     F . . . .
. . . . . . . . . . .       . . .
 . . . . . . . . . F     . . . F
  . . . . . . . F .     F . . .
 . . . F . F       .   . . . .
  F . . . .         F   . . .
   . F . .             . . .
      . .               .
         F             F
"""
_SPACING_KM = 10.2


def kanto() -> Network:
    """The Kanto plain with its 36 cities as foods, and a tube between all neighbours."""
    marks = {
        (row, column): mark
        for row, line in enumerate(_PLAIN.splitlines())
        for column, mark in enumerate(line)
        if mark != " "
    }
    position = {
        (row, column): (_SPACING_KM * column / 2, -_SPACING_KM * row * math.sqrt(3) / 2)
        for row, column in marks
    }
    tubes = [
        (u, v)
        for u, v in combinations(marks, 2)
        if math.dist(position[u], position[v]) < 1.01 * _SPACING_KM
    ]
    foods = [node for node, mark in marks.items() if mark == "F"]
    return Network(tubes, foods=foods, length=_SPACING_KM, position=position)

// Kirchhoff's rule by star-mesh elimination, as in the package's network/. The book's appendix
// "Numerics" works through a small case.
//
// To remove a node, replace its *star* of links by a *mesh* of links among its neighbours. On the
// way back, the drops of pressure in the mesh give those in the star. No pressure is ever formed:
// behind a closed tube they are huge, and their differences would cancel.

import { max, min, range } from "../common/numbers.js";

// The order of removal: the fewest links first, and the foods last. Each entry has a node, and the
// neighbours that it has when it goes.
function removalOrder(size, pairs, foods) {
  const neighbours = range(size).map(() => new Set());
  for (const [u, v] of pairs) {
    if (u === v) continue;
    neighbours[u].add(v);
    neighbours[v].add(u);
  }
  // The nodes that still wait their turn, by their number of links.
  const waiting = range(size).map(() => new Set());
  const isFood = new Set(foods);
  const join = (node) => isFood.has(node) || waiting[neighbours[node].size].add(node);
  const quit = (node) => waiting[neighbours[node].size].delete(node);

  function remove(node) {
    quit(node);
    for (const a of neighbours[node]) {
      quit(a);
      for (const b of neighbours[node]) if (a !== b) neighbours[a].add(b);
      neighbours[a].delete(node);
      join(a);
    }
    return { node, neighbours: [...neighbours[node]] };
  }

  range(size).forEach(join);
  const order = [];
  while (order.length < size - foods.length) {
    const [node] = waiting.find((nodes) => nodes.size);
    order.push(remove(node));
  }
  return [...order, ...foods.map(remove)];
}

const pairsOf = (count) => (count * (count - 1)) / 2;

// Which links arise does not depend on the conductances, so they are planned once. Here a node is
// known by its *rank* in the order of removal, and a link points from the lower rank to the higher.
export class StarMesh {
  constructor(size, pairs, foods) {
    const order = removalOrder(size, pairs, foods);
    this.size = size;
    this.firstFood = size - foods.length;
    this.rank = new Int32Array(size);
    order.forEach(({ node }, k) => (this.rank[node] = k));
    const stars = order.map(({ neighbours }) =>
      neighbours.map((node) => this.rank[node]).sort((a, b) => a - b),
    );

    // Star k has the links from firstLink[k] up to firstLink[k + 1], and link i leads to leadsTo[i].
    this.leadsTo = Int32Array.from(stars.flat());
    this.firstLink = new Int32Array(size + 1);
    // From mesh[firstMesh[k]] on stand the links between the neighbours of star k, for the pairs
    // of its arms in the order (0, 1), (0, 2), …, (1, 2), …
    this.firstMesh = new Int32Array(size + 1);
    stars.forEach((star, k) => {
      this.firstLink[k + 1] = this.firstLink[k] + star.length;
      this.firstMesh[k + 1] = this.firstMesh[k] + pairsOf(star.length);
    });
    this.mesh = new Int32Array(this.firstMesh[size]);
    let filled = 0;
    for (const star of stars) {
      star.forEach((a, i) => {
        let link = this.firstLink[a];
        for (const b of star.slice(i + 1)) {
          while (this.leadsTo[link] !== b) link++;
          this.mesh[filled++] = link;
        }
      });
    }

    // Nodes that a route joins have the same root, the last of them to go.
    this.root = new Int32Array(size);
    for (let k = size - 1; k >= 0; k--) this.root[k] = stars[k].length ? this.root[stars[k][0]] : k;
    this.linkCount = this.leadsTo.length;
    this.totals = new Float64Array(size);
  }

  // The link between two neighbours, and 1 or -1 as it points from u to v or back.
  between(u, v) {
    const [a, b] = [this.rank[u], this.rank[v]];
    const link = this.leadsTo.indexOf(max(a, b), this.firstLink[min(a, b)]);
    return { link, sign: Math.sign(b - a) };
  }

  rootOf(node) {
    return this.root[this.rank[node]];
  }

  // Turn each star's conductances g into shares g / Σg, and add g_i g_j / Σg to its mesh.
  removeNodes(g) {
    const { size, firstLink, mesh, totals } = this;
    let pair = 0;
    for (let k = 0; k < size; k++) {
      const end = firstLink[k + 1];
      let total = 0;
      for (let i = firstLink[k]; i < end; i++) total += g[i];
      totals[k] = total;
      for (let i = firstLink[k]; i < end; i++) {
        const share = g[i] / total;
        g[i] = share;
        for (let j = i + 1; j < end; j++) g[mesh[pair++]] += share * g[j];
      }
    }
  }

  // A food that is removed hands what it supplies to its neighbours, which are all foods.
  // `supplies` has a row of `width` numbers for each food: one for each flow that is wanted.
  passOn(shares, supplies, width) {
    const { size, firstFood, firstLink, leadsTo } = this;
    for (let k = firstFood; k < size; k++) {
      const giver = (k - firstFood) * width;
      for (let i = firstLink[k]; i < firstLink[k + 1]; i++) {
        const taker = (leadsTo[i] - firstFood) * width;
        const share = shares[i];
        for (let s = 0; s < width; s++) supplies[taker + s] += share * supplies[giver + s];
      }
    }
  }

  // Fill `drops`, which has such a row for each link, from the last star back to the first.
  //
  // A star's *pivot* is its arm with the largest share. A node's pressure is the mean of its
  // neighbours', weighted by their shares, plus its supply over Σg. That gives the drop along the
  // pivot, and the drop along any other arm is the one by way of the pivot's end. The pivot has the
  // smallest drop for its flow, so this sum loses no digits that matter.
  restoreNodes(shares, supplies, width, drops) {
    const { size, firstFood, firstLink, firstMesh, mesh, totals } = this;
    for (let k = size - 1; k >= 0; k--) {
      const first = firstLink[k];
      const arms = firstLink[k + 1] - first;
      if (!arms) continue;
      let pivot = 0;
      for (let i = 1; i < arms; i++) if (shares[first + i] > shares[first + pivot]) pivot = i;
      // The row of the link between the ends of the arms i < j.
      const across = (i, j) => mesh[firstMesh[k] + i * arms - pairsOf(i + 2) + j] * width;

      const main = (first + pivot) * width;
      for (let s = 0; s < width; s++) {
        drops[main + s] = k < firstFood ? 0 : supplies[(k - firstFood) * width + s] / totals[k];
      }
      for (let i = 0; i < arms; i++) {
        if (i === pivot) continue;
        const row = across(min(i, pivot), max(i, pivot));
        const weight = i < pivot ? shares[first + i] : -shares[first + i];
        for (let s = 0; s < width; s++) drops[main + s] += weight * drops[row + s];
      }
      for (let i = 0; i < arms; i++) {
        if (i === pivot) continue;
        const row = across(min(i, pivot), max(i, pivot));
        const arm = (first + i) * width;
        const sign = i < pivot ? -1 : 1;
        for (let s = 0; s < width; s++) drops[arm + s] = drops[main + s] + sign * drops[row + s];
      }
    }
  }
}

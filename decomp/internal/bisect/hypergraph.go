// Package bisect splits hypergraphs in two by the multilevel method: contract matched vertices
// until few remain, split those, and refine the split while undoing the contractions.
package bisect

import (
	"math/rand/v2"
	"slices"
)

// A hypergraph has weighted vertices and weighted nets of at least two pins.
type hypergraph struct {
	weight    []int32
	netWeight []int32
	pins      lists
	nets      lists
}

// lists packs many short lists into one.
type lists struct {
	start, items []int32
}

func (l *lists) of(i int32) []int32 { return l.items[l.start[i]:l.start[i+1]] }

func newHypergraph(weight []int32, nets, pins int) *hypergraph {
	return &hypergraph{
		weight: weight, netWeight: make([]int32, 0, nets),
		pins: lists{start: make([]int32, 1, nets+1), items: make([]int32, 0, pins)},
	}
}

// closeNet makes a net of the pins appended since the last one, if it can be cut.
func (h *hypergraph) closeNet(weight int32) {
	first := h.pins.start[len(h.netWeight)]
	if len(h.pins.items)-int(first) < 2 {
		h.pins.items = h.pins.items[:first]
		return
	}
	h.netWeight = append(h.netWeight, weight)
	h.pins.start = append(h.pins.start, int32(len(h.pins.items)))
}

// link lists the nets of each vertex, once all nets are closed.
func (h *hypergraph) link() {
	start := make([]int32, len(h.weight)+2)
	for _, v := range h.pins.items {
		start[v+2]++
	}
	for v := range h.weight {
		start[v+2] += start[v+1]
	}
	items := make([]int32, len(h.pins.items))
	for net := range int32(len(h.netWeight)) {
		for _, v := range h.pins.of(net) {
			items[start[v+1]] = net
			start[v+1]++
		}
	}
	h.nets = lists{start, items}
}

// largeNet is the size from which a net says too little about its pins to be worth scanning.
const largeNet = 200

// cluster puts each vertex with the neighbours it is most tied to, in clusters of bounded
// weight. It returns the cluster of each vertex and the weight of each cluster.
func (h *hypergraph) cluster(r *rand.Rand, heaviest int32) (clusterOf, weight []int32) {
	clusterOf = slices.Repeat([]int32{-1}, len(h.weight))
	weight = make([]int32, 0, len(h.weight))
	rating := make([]float32, len(h.weight))
	var rated []int32
	for _, v := range r.Perm(len(h.weight)) {
		if clusterOf[v] >= 0 {
			continue
		}
		rated = h.rate(int32(v), rating, rated[:0])
		mate, best := int32(v), float32(0)
		for _, u := range rated {
			size := h.weight[u]
			if clusterOf[u] >= 0 {
				size = 2 * weight[clusterOf[u]] // favours pairs, which keep the levels many
			}
			if score := rating[u] * (1 + r.Float32()/4) / float32(size); score > best && size+h.weight[v] <= heaviest {
				mate, best = u, score
			}
			rating[u] = 0
		}
		if clusterOf[mate] < 0 {
			clusterOf[mate] = int32(len(weight))
			weight = append(weight, h.weight[mate])
		}
		if int(mate) != v {
			clusterOf[v] = clusterOf[mate]
			weight[clusterOf[v]] += h.weight[v]
		}
	}
	return clusterOf, weight
}

func (h *hypergraph) rate(v int32, rating []float32, rated []int32) []int32 {
	for _, net := range h.nets.of(v) {
		pins := h.pins.of(net)
		if len(pins) >= largeNet {
			continue
		}
		share := float32(h.netWeight[net]) / float32(len(pins)-1)
		for _, u := range pins {
			if u != v {
				if rating[u] == 0 {
					rated = append(rated, u)
				}
				rating[u] += share
			}
		}
	}
	return rated
}

func (h *hypergraph) contract(clusterOf, weight []int32) *hypergraph {
	coarse := newHypergraph(weight, len(h.netWeight), len(h.pins.items))
	lastNet := make([]int32, len(weight))
	for net := range int32(len(h.netWeight)) {
		for _, v := range h.pins.of(net) {
			if cluster := clusterOf[v]; lastNet[cluster] != net+1 {
				lastNet[cluster] = net + 1
				coarse.pins.items = append(coarse.pins.items, cluster)
			}
		}
		coarse.closeNet(h.netWeight[net])
	}
	coarse.link()
	return coarse
}

// Package canon numbers the vertices of a coloured graph so that isomorphic graphs come out equal.
//
// Colour refinement splits the vertices into cells that it cannot tell apart. While a cell has
// several vertices, one of them is given a cell of its own and the refinement goes on. Only the
// choices whose refinement leaves the least trace are followed, and of those only one per orbit of
// the automorphisms found. Of the numberings that remain, the one with the least hash is canonical.
package canon

import (
	"cmp"
	"slices"
)

// A Graph is undirected. Its vertices are the positions in Colours.
type Graph struct {
	Colours []uint64
	Edges   [][2]int32
}

// A Hash stands for a graph under one numbering. It does not resist deliberate collisions.
type Hash [2]uint64

// A Labelling is a numbering of the vertices.
type Labelling struct {
	// Numbers holds each vertex's new number. Lesser colours come first.
	Numbers []int32
	Hash    Hash
}

// leastWork is the work, per vertex or edge, below which a search seldom finishes.
const leastWork = 40

// Label returns the canonical labelling, or reports false if that cannot be had within the given
// number of steps of some nanoseconds each.
func Label(g Graph, work int) (_ Labelling, canonical bool) {
	if work < leastWork*(len(g.Colours)+len(g.Edges)) {
		return Labelling{}, false
	}
	s := newSearch(g, work)
	canonical = s.run()
	return s.best, canonical
}

// AsGiven numbers the vertices of each colour in their own order.
func AsGiven(g Graph) Labelling { return Numbered(g, byColour(g.Colours)) }

// Numbered returns the labelling that has the given numbers.
func Numbered(g Graph, numbers []int32) Labelling {
	return Labelling{Numbers: numbers, Hash: g.hash(numbers)}
}

// byColour numbers the vertices by a stable counting sort. It works on runs of one colour, since
// those are long.
func byColour(colours []uint64) []int32 {
	type run struct{ from, to int }
	var runs []run
	for v, colour := range colours {
		if v == 0 || colour != colours[v-1] {
			runs = append(runs, run{from: v})
		}
		runs[len(runs)-1].to = v + 1
	}
	slices.SortStableFunc(runs, func(a, b run) int { return cmp.Compare(colours[a.from], colours[b.from]) })
	numbers, next := make([]int32, len(colours)), int32(0)
	for _, r := range runs {
		for v := r.from; v < r.to; v++ {
			numbers[v] = next
			next++
		}
	}
	return numbers
}

// hash is a sum over vertices and edges, so it needs neither in order.
func (g Graph) hash(numbers []int32) (h Hash) {
	add := func(x uint64) {
		h[0] += Mix(x)
		h[1] += Mix(^x)
	}
	for v, colour := range g.Colours {
		add(Mix(colour) + uint64(numbers[v]))
	}
	for _, edge := range g.Edges {
		a, b := numbers[edge[0]], numbers[edge[1]]
		add(uint64(min(a, b))<<32 | uint64(max(a, b)))
	}
	return h
}

// Mix scrambles a number as SplitMix64 does. Stored keys depend on it.
func Mix(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// adjacency is a graph in compressed rows, with the work that may still be spent on it.
type adjacency struct {
	starts, targets []int32
	work            int
}

func newAdjacency(g Graph, work int) *adjacency {
	a := &adjacency{starts: make([]int32, len(g.Colours)+2), targets: make([]int32, 2*len(g.Edges)), work: work}
	for _, edge := range g.Edges {
		a.starts[edge[0]+2]++
		a.starts[edge[1]+2]++
	}
	for v := 2; v < len(a.starts); v++ {
		a.starts[v] += a.starts[v-1]
	}
	for _, edge := range g.Edges {
		for side, v := range edge {
			a.targets[a.starts[v+1]] = edge[1-side]
			a.starts[v+1]++
		}
	}
	return a
}

// neighbours charges for a visit to each of them.
func (a *adjacency) neighbours(v int32) []int32 {
	list := a.targets[a.starts[v]:a.starts[v+1]]
	a.work -= 1 + len(list)
	return list
}

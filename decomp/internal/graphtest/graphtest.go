// Package graphtest draws graphs for tests.
package graphtest

import (
	"math/rand/v2"

	"github.com/tensorcount/tensorcount/decomp/internal/graph"
)

// Connected draws a random tree with some more edges.
func Connected(r *rand.Rand, vertices, moreEdges int) graph.Graph {
	var edges [][]int32
	for v := int32(1); int(v) < vertices; v++ {
		edges = append(edges, []int32{v, r.Int32N(v)})
	}
	for range moreEdges {
		edges = append(edges, []int32{r.Int32N(int32(vertices)), r.Int32N(int32(vertices))})
	}
	return graph.FromCliques(vertices, len(edges), func(i int) []int32 { return edges[i] })
}

// Plain is a graph that is eliminated by the definition.
type Plain map[int32]map[int32]bool

// NewPlain copies a graph.
func NewPlain(g graph.Graph) Plain {
	p := Plain{}
	for v, neighbours := range g {
		p[int32(v)] = map[int32]bool{}
		for _, u := range neighbours {
			p[int32(v)][u] = true
		}
	}
	return p
}

// Missing lists the pairs of a vertex's neighbours that are not adjacent, both ways round.
func (p Plain) Missing(v int32) (pairs [][2]int32) {
	for a := range p[v] {
		for b := range p[v] {
			if a != b && !p[a][b] {
				pairs = append(pairs, [2]int32{a, b})
			}
		}
	}
	return pairs
}

// Eliminate removes a vertex and joins its neighbours.
func (p Plain) Eliminate(v int32) {
	for _, pair := range p.Missing(v) {
		p[pair[0]][pair[1]] = true
	}
	for u := range p[v] {
		delete(p[u], v)
	}
	delete(p, v)
}

package decomp

import (
	"context"

	"github.com/tensorcount/tensorcount/decomp/internal/elim"
	"github.com/tensorcount/tensorcount/decomp/internal/graph"
)

// A Graph is undirected, with vertices numbered from zero.
type Graph struct {
	Vertices int
	// Edges may repeat. An edge of more than two vertices is a hyperedge; to a tree
	// decomposition it is a clique.
	Edges [][]int32
}

func (g *Graph) simple() graph.Graph {
	return graph.FromCliques(g.Vertices, len(g.Edges), func(i int) []int32 { return g.Edges[i] })
}

// EliminationOrder returns a good order in which to eliminate all vertices of a valid graph,
// and its exact width. It is deterministic. It spends about work steps of a few nanoseconds
// (zero sets no limit) beyond those needed to read the graph, and then finishes in haste, as
// it does when the context ends.
func (g *Graph) EliminationOrder(ctx context.Context, work int64) (order []int32, width int) {
	simple := g.simple()
	order, _ = elim.Greedy(ctx, simple, elim.Options{Rule: elim.MinFill, Work: work})
	return order, simple.Eliminate(order).Width()
}

// A TreeDecomposition is a tree of bags of vertices. Each edge of the graph lies within a bag,
// and the bags that hold any one vertex form a subtree that is not empty.
type TreeDecomposition struct {
	// Vertices is that of the graph.
	Vertices int
	Bags     [][]int32
	// Arcs join bags by their positions.
	Arcs [][2]int32
}

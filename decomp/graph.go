package decomp

import (
	"context"

	"github.com/tensorcount/tensorcount/decomp/internal/elim"
	"github.com/tensorcount/tensorcount/decomp/internal/graph"
	"github.com/tensorcount/tensorcount/decomp/internal/treewidth"
	"github.com/tensorcount/tensorcount/tensor"
)

// A Graph is undirected, with vertices numbered from zero.
type Graph struct {
	Vertices int
	// Edges may repeat. An edge of more than two vertices is a hyperedge; to a tree
	// decomposition it is a clique.
	Edges [][]int32
}

// StructureGraph has a vertex for each tensor, then the free vertex, and an edge for each index.
func StructureGraph(net *tensor.Network) *Graph {
	return &Graph{Vertices: len(net.Tensors) + 1, Edges: net.Structure()}
}

// LineGraph is the line graph of a network's [StructureGraph]: it has a vertex for each index,
// and the indices of each tensor form a clique, as do the free ones.
func LineGraph(net *tensor.Network) *Graph {
	return StructureGraph(net).Line()
}

// Line returns the line graph of a valid graph. Its vertex i is edge i of g, and its edge i
// joins the edges that meet at vertex i of g.
func (g *Graph) Line() *Graph {
	line := &Graph{Vertices: len(g.Edges), Edges: make([][]int32, g.Vertices)}
	for i, edge := range g.Edges {
		for _, v := range edge {
			if met := line.Edges[v]; len(met) == 0 || met[len(met)-1] != int32(i) {
				line.Edges[v] = append(met, int32(i))
			}
		}
	}
	return line
}

// Validate reports the first edge with a vertex that does not exist.
func (g *Graph) Validate() error {
	if g.Vertices < 0 {
		return invalidf("a graph cannot have %d vertices", g.Vertices)
	}
	for i, edge := range g.Edges {
		for _, v := range edge {
			if v < 0 || int(v) >= g.Vertices {
				return invalidf("edge %d has vertex %d, which does not exist", i, v)
			}
		}
	}
	return nil
}

func (g *Graph) cliques() graph.Cliques[int32] {
	return graph.Cliques[int32]{Vertices: g.Vertices, Count: len(g.Edges), Members: func(i int) []int32 { return g.Edges[i] }}
}

// EliminationOrder returns a good order in which to eliminate all vertices of a valid graph,
// and its exact width. It is deterministic. It spends about work steps of a few nanoseconds
// (zero sets no limit) beyond those needed to read the graph, and then finishes in haste, as
// it does when the context ends.
func (g *Graph) EliminationOrder(ctx context.Context, work int64) (order []int32, width int) {
	simple, crowded := g.cliques().Graph()
	best := treewidth.Quick(ctx, simple, work)
	if len(crowded) == 0 {
		return best.Vertices, best.Width
	}
	order = graph.Defer(best.Vertices, crowded)
	return order, g.cliques().Stars(order).Eliminate(order).Width()
}

// LowerBound returns a number that the treewidth of a valid graph is not below.
func (g *Graph) LowerBound(ctx context.Context) int {
	simple, _ := g.cliques().Graph()
	return elim.LowerBound(ctx, simple)
}

package decomp

import (
	"slices"

	"github.com/tensorcount/tensorcount/decomp/internal/tree"
	"github.com/tensorcount/tensorcount/tensor"
)

// A CarvingDecomposition is a tree whose leaves are the vertices of a graph, and whose other
// nodes have three arcs each. Every arc splits the vertices in two.
type CarvingDecomposition struct {
	// Vertices is that of the graph. They are the first nodes, and the inner nodes follow.
	Vertices int
	Arcs     [][2]int32
}

// Carving returns the carving decomposition of a network's [StructureGraph] that a valid
// contraction tree stands for: the free vertex hangs from the root. If every index has two
// ends, its width is the tree's max rank.
func Carving(net *tensor.Network, t tensor.Tree) *CarvingDecomposition {
	free := int32(len(net.Tensors))
	c := &CarvingDecomposition{Vertices: len(net.Tensors) + 1}
	renamed := func(node int32) int32 {
		if node >= free {
			return node + 1
		}
		return node
	}
	for node, parent := range tree.Parents(len(net.Tensors), t) {
		arc := [2]int32{renamed(int32(node)), free}
		if parent != tree.None {
			arc[1] = renamed(parent)
		}
		c.Arcs = append(c.Arcs, arc)
	}
	return c
}

func (c *CarvingDecomposition) nodes() int { return max(2*c.Vertices-2, c.Vertices) }

// Tree is the inverse of [Carving]: it roots a valid decomposition at its last vertex.
func (c *CarvingDecomposition) Tree() tensor.Tree {
	if c.Vertices < 3 {
		return nil
	}
	order, parent := walk(c.nodes(), c.Arcs, int32(c.Vertices-1))
	b := tree.NewBuilder(c.Vertices - 1)
	below := slices.Repeat([]int32{tree.None}, c.nodes())
	for _, node := range slices.Backward(order[1:]) {
		if int(node) < c.Vertices {
			below[node] = node
		}
		below[parent[node]] = b.Join(below[parent[node]], below[node])
	}
	return b.Tree
}

// Validate reports the first way in which c is not a carving decomposition of g.
func (c *CarvingDecomposition) Validate(g *Graph) error {
	if err := g.Validate(); err != nil {
		return err
	}
	if c.Vertices != g.Vertices {
		return invalidf("the decomposition is for %d vertices, and the graph has %d", c.Vertices, g.Vertices)
	}
	if err := checkTree(c.nodes(), c.Arcs); err != nil {
		return err
	}
	degrees := make([]int, c.nodes())
	for _, arc := range c.Arcs {
		degrees[arc[0]]++
		degrees[arc[1]]++
	}
	for node, degree := range degrees {
		if node < c.Vertices && degree > 1 || node >= c.Vertices && degree != 3 {
			return invalidf("node %d has %d arcs, but vertices need one and inner nodes three", node+1, degree)
		}
	}
	return nil
}

// Width is the most edges of g that any arc of a valid decomposition cuts.
func (c *CarvingDecomposition) Width(g *Graph) int {
	order, parent := walk(c.nodes(), c.Arcs, 0)
	depth := make([]int32, len(order))
	for _, node := range order {
		if parent[node] >= 0 {
			depth[node] = depth[parent[node]] + 1
		}
	}
	// The arc above a node cuts the edges with a path through it.
	cuts, lastEdge := make([]int, len(order)+1), make([]int, len(order))
	for i, edge := range g.Edges {
		for _, a := range edge {
			for b := edge[0]; a != b; a = parent[a] {
				if depth[a] < depth[b] {
					a, b = b, a
				}
				if lastEdge[a] != i+1 {
					lastEdge[a] = i + 1
					cuts[a]++
				}
			}
		}
	}
	return slices.Max(cuts)
}

package decomp

import (
	"slices"

	"github.com/tensorcount/tensorcount/decomp/internal/graph"
)

// A TreeDecomposition is a tree of bags of vertices. Each edge of the graph lies within a bag,
// and the bags that hold any one vertex form a subtree that is not empty.
type TreeDecomposition struct {
	// Vertices is that of the graph.
	Vertices int
	Bags     [][]int32
	// Arcs join bags by their positions.
	Arcs [][2]int32
}

// Width is the size of the largest bag, less one.
func (td *TreeDecomposition) Width() int {
	largest := 0
	for _, bag := range td.Bags {
		largest = max(largest, len(bag))
	}
	return largest - 1
}

// Decomposition returns the tree decomposition that an elimination order of all vertices of a
// valid graph gives. No bag in it lies within another.
func (g *Graph) Decomposition(order []int32) *TreeDecomposition {
	stars := g.cliques().Stars(order)
	forest := stars.Eliminate(order)
	heir := forest.Heirs()
	td, bagOf := &TreeDecomposition{Vertices: g.Vertices}, make([]int32, g.Vertices)
	for _, v := range order {
		if heir[v] >= 0 {
			bagOf[v] = bagOf[heir[v]]
		} else {
			bagOf[v], td.Bags = int32(len(td.Bags)), append(td.Bags, make([]int32, 0, forest.Later[v]+1))
		}
	}
	above := make([]int32, len(td.Bags))
	for _, v := range order {
		parent := forest.Parent[v]
		if parent < 0 {
			parent = order[len(order)-1]
		}
		if bagOf[parent] != bagOf[v] {
			above[bagOf[v]], td.Arcs = bagOf[parent], append(td.Arcs, [2]int32{bagOf[v], bagOf[parent]})
		}
	}
	// A vertex is in the bags on the way from each earlier neighbour's to its own.
	position := graph.Positions(order)
	for v := range int32(g.Vertices) {
		td.Bags[bagOf[v]] = append(td.Bags[bagOf[v]], v)
		for _, u := range stars[v] {
			for bag := bagOf[u]; position[u] < position[v] && !endsWith(td.Bags[bag], v); bag = above[bag] {
				td.Bags[bag] = append(td.Bags[bag], v)
			}
		}
	}
	return td
}

func endsWith(list []int32, v int32) bool { return len(list) > 0 && list[len(list)-1] == v }

// Order returns an elimination order that is no wider than a valid decomposition.
func (td *TreeDecomposition) Order() []int32 {
	order, seen := make([]int32, 0, td.Vertices), make([]bool, td.Vertices)
	bags, _ := walk(len(td.Bags), td.Arcs, 0)
	for _, bag := range bags {
		for _, v := range td.Bags[bag] {
			if !seen[v] {
				seen[v], order = true, append(order, v)
			}
		}
	}
	slices.Reverse(order)
	return order
}

// Validate reports the first way in which td is not a tree decomposition of g. Its messages
// count bags and vertices from one, as PACE files do.
func (td *TreeDecomposition) Validate(g *Graph) error {
	if err := g.Validate(); err != nil {
		return err
	}
	if td.Vertices != g.Vertices {
		return invalidf("the decomposition is for %d vertices, and the graph has %d", td.Vertices, g.Vertices)
	}
	if err := checkTree(len(td.Bags), td.Arcs); err != nil {
		return err
	}
	bags := make([][]int32, len(td.Bags))
	for i, bag := range td.Bags {
		bags[i] = slices.Sorted(slices.Values(bag))
		for j, v := range bags[i] {
			if v < 0 || int(v) >= td.Vertices || j > 0 && v == bags[i][j-1] {
				return invalidf("bag %d has vertex %d, which is repeated or does not exist", i+1, v+1)
			}
		}
	}
	return td.checkCover(g, bags)
}

// checkCover relies on this: subtrees that meet pairwise all hold the deepest of their tops.
func (td *TreeDecomposition) checkCover(g *Graph, bags [][]int32) error {
	holds := func(bag, v int32) bool {
		_, present := slices.BinarySearch(bags[bag], v)
		return present
	}
	order, parent := walk(len(bags), td.Arcs, 0)
	top := slices.Repeat([]int{-1}, td.Vertices)
	for position, bag := range order {
		for _, v := range bags[bag] {
			if top[v] < 0 {
				top[v] = position
			} else if !holds(parent[bag], v) {
				return invalidf("the bags with vertex %d are not connected", v+1)
			}
		}
	}
	if v := slices.Index(top, -1); v >= 0 {
		return invalidf("vertex %d is in no bag", v+1)
	}
	for _, edge := range g.Edges {
		if len(edge) == 0 {
			continue
		}
		deepest := slices.MaxFunc(edge, func(a, b int32) int { return top[a] - top[b] })
		for _, v := range edge {
			if !holds(order[top[deepest]], v) {
				return invalidf("no bag holds the edge between vertices %d and %d", min(v, deepest)+1, max(v, deepest)+1)
			}
		}
	}
	return nil
}

func checkTree(nodes int, arcs [][2]int32) error {
	if len(arcs) != max(nodes-1, 0) {
		return invalidf("a tree of %d nodes cannot have %d arcs", nodes, len(arcs))
	}
	sets := graph.Sets(graph.Identity(nodes))
	for _, arc := range arcs {
		if min(arc[0], arc[1]) < 0 || int(max(arc[0], arc[1])) >= nodes {
			return invalidf("the arc between nodes %d and %d leaves the tree", arc[0]+1, arc[1]+1)
		}
		a, b := sets.Find(arc[0]), sets.Find(arc[1])
		if a == b {
			return invalidf("the arc between nodes %d and %d closes a cycle", arc[0]+1, arc[1]+1)
		}
		sets[a] = b
	}
	return nil
}

// walk lists the nodes of a tree from its root outwards, and gives their parents.
func walk(nodes int, arcs [][2]int32, root int32) (order, parent []int32) {
	if nodes == 0 {
		return nil, nil
	}
	tree := graph.FromCliques(nodes, len(arcs), func(i int) []int32 { return arcs[i][:] })
	depth, parent := make([]int32, nodes), slices.Repeat([]int32{-1}, nodes)
	order = tree.Spread(root, depth, nil)
	for _, arc := range arcs {
		if depth[arc[0]] < depth[arc[1]] {
			parent[arc[1]] = arc[0]
		} else {
			parent[arc[0]] = arc[1]
		}
	}
	return order, parent
}

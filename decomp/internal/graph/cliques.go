package graph

import "slices"

// Cliques describes a graph as a union of cliques, which can be far smaller than its edges.
type Cliques[V ~int32] struct {
	Vertices int
	Count    int
	Members  func(clique int) []V
}

// Arcs bounds the arcs of the cliques of fewer members than a limit.
func (c Cliques[V]) Arcs(limit int) int64 {
	arcs := int64(0)
	for i := range c.Count {
		if size := len(c.Members(i)); size < limit {
			arcs += int64(size) * int64(size-1)
		}
	}
	return min(arcs, int64(c.Vertices)*int64(c.Vertices))
}

// large returns the size from which a clique is not spelt out, for the memory that would take.
// Any such clique makes the width hopeless.
func (c Cliques[V]) large() int {
	const hopeless, huge, mostArcs = 64, 512, 1 << 25
	limit := huge
	for limit > hopeless && c.Arcs(limit) > mostArcs {
		limit /= 2
	}
	return limit
}

// Graph spells out the edges of all but the large cliques, and lists the members of those.
// Eliminating them last makes up for the missing edges.
func (c Cliques[V]) Graph() (g Graph, crowded []int32) {
	large := c.large()
	g = FromCliques(c.Vertices, c.Count, func(i int) []V {
		if members := c.Members(i); len(members) < large {
			return members
		}
		return nil
	})
	for i := range c.Count {
		if members := c.Members(i); len(members) >= large {
			for _, v := range members {
				crowded = append(crowded, int32(v))
			}
		}
	}
	return g, crowded
}

// Stars joins the first vertex of each clique in an order to the others. Under that order the
// bags are those of the whole graph.
func (c Cliques[V]) Stars(order []int32) Graph {
	position := Positions(order)
	var edges [][2]V
	for i := range c.Count {
		if members := c.Members(i); len(members) > 1 {
			first := slices.MinFunc(members, func(a, b V) int { return int(position[a] - position[b]) })
			for _, v := range members {
				if v != first {
					edges = append(edges, [2]V{first, v})
				}
			}
		}
	}
	return FromCliques(c.Vertices, len(edges), func(i int) []V { return edges[i][:] })
}

// Defer moves some vertices to the end of an order.
func Defer(order, last []int32) []int32 {
	if len(last) == 0 {
		return order
	}
	deferred := make([]bool, len(order))
	for _, v := range last {
		deferred[v] = true
	}
	early, late := make([]int32, 0, len(order)), []int32(nil)
	for _, v := range order {
		if deferred[v] {
			late = append(late, v)
		} else {
			early = append(early, v)
		}
	}
	return append(early, late...)
}

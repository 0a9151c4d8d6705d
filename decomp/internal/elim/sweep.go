package elim

import "github.com/tensorcount/tensorcount/decomp/internal/graph"

// Sweep orders each component breadth first from a vertex at its rim. On long narrow graphs
// that beats the greedy rules, which start everywhere at once and pay when their fronts meet.
func Sweep(g graph.Graph) []int32 {
	order, distance := make([]int32, 0, len(g)), make([]int32, len(g))
	for v := range int32(len(g)) {
		if distance[v] != 0 {
			continue
		}
		start, source := len(order), v
		for range 3 {
			for _, u := range order[start:] {
				distance[u] = 0
			}
			order = g.Spread(source, distance, order[:start])
			source = order[len(order)-1]
		}
	}
	return order
}

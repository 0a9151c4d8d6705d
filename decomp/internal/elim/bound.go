package elim

import (
	"context"
	"slices"

	"github.com/tensorcount/tensorcount/decomp/internal/graph"
	"github.com/tensorcount/tensorcount/decomp/internal/queue"
)

// LowerBound bounds the treewidth from below. No minor has a larger treewidth, and none has a
// treewidth below its least degree, so it contracts a vertex of least degree into the neighbour
// with which it shares the fewest others, again and again (Bodlaender, Koster and Wolle).
func LowerBound(ctx context.Context, g graph.Graph) int {
	if len(g) == 0 {
		return -1
	}
	f := newFilled(sample(g))
	q := queue.New(len(f.lists))
	for v, degree := range f.degree {
		q.Set(int32(v), int64(degree))
	}
	bound := 0
	for q.Len() > bound+1 && f.work < boundWork && (q.Len()%64 != 0 || ctx.Err() == nil) {
		v := q.Pop()
		neighbours := f.neighbours(v)
		bound = max(bound, len(neighbours))
		into, fewest := int32(-1), len(neighbours)
		for _, u := range neighbours {
			if shared := len(f.common(v, u)); shared < fewest {
				into, fewest = u, shared
			}
		}
		f.gone[v] = true
		for _, u := range neighbours {
			if f.degree[u]--; u != into && !f.adjacent(into, u) {
				f.addArc(into, u)
				f.addArc(u, into)
			}
		}
		for _, u := range neighbours {
			q.Set(u, int64(f.degree[u]))
		}
	}
	return bound
}

const (
	sampleVertices = 2048
	boundWork      = 1 << 23
)

// sample cuts a large graph down to the surroundings of its busiest vertex.
func sample(g graph.Graph) graph.Graph {
	if len(g) <= sampleVertices {
		return g
	}
	busiest := 0
	for v := range g {
		if len(g[v]) > len(g[busiest]) {
			busiest = v
		}
	}
	scratch := make([]int32, len(g))
	near := g.Spread(int32(busiest), scratch, nil)
	clear(scratch)
	return g.Induced(slices.Clip(near[:min(len(near), sampleVertices)]), scratch)
}

package flow

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/tensorcount/tensorcount/decomp/internal/graph"
)

// Options steer a nested dissection.
type Options struct {
	Rand *rand.Rand
	// Pairs is how many pairs of vertices to separate in each part. The best separator wins.
	Pairs int
	// A separator scores its size over its smaller side to the power Balance. The least wins.
	Balance float64
	// Smallest is the number of vertices up to which a part is left whole.
	Smallest int
	// Largest bounds the size of a separator.
	Largest int
}

// Stages dissects a graph and gives each vertex a stage for an elimination order: the earlier
// its separator is found, the later it goes. Vertices in no separator have stage zero.
func Stages(ctx context.Context, g graph.Graph, options Options) []int32 {
	stages, scratch := make([]int32, len(g)), make([]int32, len(g))
	level := g.Components(nil)
	for stage := int32(graph.LastStage - 1); stage > 0 && len(level) > 0; stage-- {
		var next [][]int32
		for _, part := range level {
			if len(part) <= options.Smallest || ctx.Err() != nil {
				continue
			}
			sub := g.Induced(part, scratch)
			separator := options.separator(ctx, sub)
			if separator == nil {
				continue
			}
			for _, v := range separator {
				stages[part[v]] = stage
			}
			for _, component := range sub.Components(separator) {
				for i, v := range component {
					component[i] = part[v]
				}
				next = append(next, component)
			}
		}
		level = next
	}
	return stages
}

// attemptsPerPair bounds the draws of a pair that is not adjacent, which a clique does not have.
const attemptsPerPair = 8

func (o Options) separator(ctx context.Context, g graph.Graph) []int32 {
	var best []int32
	bestScore := math.Inf(1)
	evenSide := math.Pow(float64(len(g))/2, o.Balance)
	for attempt, pairs := 0, 0; pairs < o.Pairs && attempt < attemptsPerPair*o.Pairs; attempt++ {
		a, b := o.Rand.Int32N(int32(len(g))), o.Rand.Int32N(int32(len(g)))
		if a == b || slices.Contains(g[a], b) {
			continue
		}
		pairs++
		separators(ctx, g, [2]int32{a, b}, func(separator []int32, smaller int) bool {
			size := float64(len(separator))
			if score := size / math.Pow(float64(smaller), o.Balance); score < bestScore {
				best, bestScore = append(best[:0], separator...), score
			}
			return len(separator) <= o.Largest && size/evenSide < bestScore
		})
	}
	return best
}

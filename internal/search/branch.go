package search

import (
	"math"
	"math/bits"

	"github.com/tensorcount/tensorcount/internal/search/internal/component"
	"github.com/tensorcount/tensorcount/internal/search/internal/guide"
)

// guidedRatio is the least ratio of variables to width at which a decomposition decides much.
const guidedRatio = 3

// advice is what the tree decomposition adds to each variable's score.
type advice struct {
	bonus []float32
	width int
}

// newAdvice takes the guide's name for each variable from vertex.
func newAdvice(g *guide.Guide, vertex func(variable int32) int32) advice {
	a := advice{bonus: make([]float32, len(g.Depth)), width: g.Width}
	deepest := int32(1)
	for _, depth := range g.Depth {
		deepest = max(deepest, depth)
	}
	n := float64(len(g.Depth))
	weight := min(100*math.Exp(n/float64(g.Width+1))/n, 1e6)
	for v := range a.bonus {
		a.bonus[v] = float32(weight * float64(deepest-g.Depth[vertex(int32(v))]) / float64(deepest))
	}
	return a
}

var actW, degW, period = float32(1), float32(1), int64(128)

// choose returns the shown variable of a component to branch on.
func (w *worker) choose(set component.Set) int32 {
	if w.stats.Decisions++; w.stats.Decisions%max(period, int64(w.problem.Variables/32)) == 0 {
		for v, s := range w.solver.Score {
			if w.solver.Score[v] = s / 2; s < 1e-3 {
				w.solver.Score[v] = 0
			}
		}
	}
	w.splitter.Load(set)
	best, bestScore := int32(-1), float32(-1)
	for _, block := range w.graph.Variables(set) {
		for rest := block.Bits & w.shown[block.Index]; rest != 0; rest &= rest - 1 {
			v := block.Index<<6 + int32(bits.TrailingZeros64(rest))
			if score := w.advice.bonus[v] + actW*w.solver.Score[v] + degW*float32(w.splitter.Degree(v)); score > bestScore {
				best, bestScore = v, score
			}
		}
	}
	w.splitter.Unload(set)
	return best
}

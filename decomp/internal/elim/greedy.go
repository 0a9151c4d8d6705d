// Package elim finds elimination orders by greedy rules.
package elim

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/tensorcount/tensorcount/decomp/internal/graph"
	"github.com/tensorcount/tensorcount/decomp/internal/queue"
)

// A Rule scores the vertices; the least goes next.
type Rule uint8

// The rules.
const (
	MinDegree Rule = iota // fewest neighbours
	MinFill               // fewest new edges
	MeanFill              // fewest new edges per neighbour
)

// Options steer [Greedy].
type Options struct {
	Rule Rule
	// Rand, if set, breaks ties and scales each vertex's score by up to 1+Noise.
	Rand  *rand.Rand
	Noise float64
	// Stage, if set, holds a number up to graph.LastStage for each vertex. Lower stages go first.
	Stage []int32
	// After about Work steps, or on meeting a degree above Width, the rest of the vertices go in
	// the order of their present degrees. Zero sets no limit.
	Work  int64
	Width int
}

// WorkTime is about what a step of [Options.Work] takes.
const WorkTime = 7 * time.Nanosecond

const (
	vertexWork = 50
	tieBits    = 12
	scoreBits  = 36
)

type eliminator struct {
	filled
	Options
	// fill counts the missing edges among each vertex's neighbours.
	fill    []int64
	luck    []uint16
	queue   queue.Queue
	touched []int32
	dirty   []bool
}

// Greedy orders all vertices, and estimates the time that took.
func Greedy(ctx context.Context, g graph.Graph, options Options) ([]int32, time.Duration) {
	e := eliminator{filled: newFilled(g), Options: options, queue: queue.New(len(g)), dirty: make([]bool, len(g))}
	e.luck = make([]uint16, len(g))
	if e.Rand != nil {
		for v := range e.luck {
			e.luck[v] = uint16(e.Rand.Uint32() >> (32 - tieBits))
		}
	}
	order := e.finish(e.run(ctx))
	return order, time.Duration(e.work+int64(len(g))*vertexWork) * WorkTime
}

func (e *eliminator) run(ctx context.Context) []int32 {
	g := e.lists
	order := make([]int32, 0, len(g))
	if e.Rule != MinDegree && !e.countFill(ctx) {
		return order
	}
	for v := range int32(len(g)) {
		e.queue.Set(v, e.key(v))
	}
	for len(order) < len(g) {
		v := e.queue.Pop()
		degree := int(e.degree[v])
		onlyClique := degree == len(g)-len(order)-1 && e.fill != nil && e.fill[v] == 0
		if onlyClique || e.Width > 0 && degree > e.Width || e.spent(ctx, len(order)) {
			break
		}
		e.eliminate(v)
		order = append(order, v)
	}
	return order
}

func (e *eliminator) spent(ctx context.Context, round int) bool {
	return e.Work > 0 && e.work > e.Work || round%16 == 15 && ctx.Err() != nil
}

func (e *eliminator) countFill(ctx context.Context) bool {
	e.fill = make([]int64, len(e.lists))
	for v := range int32(len(e.lists)) {
		degree := int64(e.degree[v])
		e.fill[v] += degree * (degree - 1) / 2
		for _, u := range e.lists[v] {
			if u > v {
				for _, w := range e.common(v, u) {
					e.fill[w]--
				}
			}
		}
		if e.spent(ctx, int(v)) {
			return false
		}
	}
	return true
}

func (e *eliminator) key(v int32) int64 {
	var score int64
	switch degree := int64(e.degree[v]); e.Rule {
	case MinDegree:
		score = degree << 6
	case MinFill:
		score = e.fill[v]<<6 + min(degree, 63)
	case MeanFill:
		score = e.fill[v] << 8 / (degree + 1)
	}
	if e.Noise > 0 {
		score += int64(float64(score) * e.Noise * float64(e.luck[v]) / (1 << tieBits))
	}
	key := min(score, 1<<scoreBits-1)<<tieBits | int64(e.luck[v])
	if e.Stage != nil {
		key |= int64(e.Stage[v]) << (scoreBits + tieBits)
	}
	return key
}

func (e *eliminator) eliminate(v int32) {
	neighbours := e.neighbours(v)
	if e.fill == nil || e.fill[v] > 0 {
		for i, a := range neighbours {
			for _, b := range neighbours[i+1:] {
				if !e.adjacent(a, b) {
					e.connect(a, b)
				}
			}
		}
		e.work += int64(len(neighbours) * len(neighbours) / 2)
	}
	e.gone[v] = true
	for _, u := range neighbours {
		if e.fill != nil {
			e.fill[u] -= int64(e.degree[u] - e.degree[v])
		}
		e.degree[u]--
		e.touch(u)
	}
	for _, u := range e.touched {
		if e.dirty[u] = false; u != v {
			e.queue.Set(u, e.key(u))
		}
	}
	e.work += 4 * int64(len(e.touched))
	e.touched = e.touched[:0]
}

func (e *eliminator) connect(a, b int32) {
	if e.fill != nil {
		common := e.common(a, b)
		for _, u := range common {
			e.fill[u]--
			e.touch(u)
		}
		e.fill[a] += int64(int(e.degree[a]) - len(common))
		e.fill[b] += int64(int(e.degree[b]) - len(common))
	}
	e.addArc(a, b)
	e.addArc(b, a)
}

func (e *eliminator) touch(v int32) {
	if !e.dirty[v] {
		e.dirty[v] = true
		e.touched = append(e.touched, v)
	}
}

func (e *eliminator) finish(order []int32) []int32 {
	done := len(order)
	for v, gone := range e.gone {
		if !gone {
			order = append(order, int32(v))
		}
	}
	slices.SortFunc(order[done:], func(a, b int32) int {
		if e.Stage != nil && e.Stage[a] != e.Stage[b] {
			return cmp.Compare(e.Stage[a], e.Stage[b])
		}
		return cmp.Or(cmp.Compare(e.degree[a], e.degree[b]), cmp.Compare(a, b))
	})
	return order
}

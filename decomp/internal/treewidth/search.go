// Package treewidth searches for narrow tree decompositions, in the form of elimination orders.
package treewidth

import (
	"context"
	"math/rand/v2"
	"time"

	"github.com/tensorcount/tensorcount/decomp/internal/anneal"
	"github.com/tensorcount/tensorcount/decomp/internal/elim"
	"github.com/tensorcount/tensorcount/decomp/internal/flow"
	"github.com/tensorcount/tensorcount/decomp/internal/graph"
	"github.com/tensorcount/tensorcount/decomp/internal/rounds"
	"github.com/tensorcount/tensorcount/decomp/internal/tree"
	"github.com/tensorcount/tensorcount/tensor"
)

// A Solver is a kind of attempt.
type Solver uint8

// The solvers.
const (
	All         Solver = iota // the others in turn, and annealing
	Elimination               // greedy rules with random restarts
	Flow                      // nested dissection
	Local                     // exact solving of the widest parts
)

// An Order is an elimination order with its quality.
type Order struct {
	Vertices []int32
	Width    int
	// Widest counts the bags of that width.
	Widest int
}

// Measure finds the quality of an order.
func Measure(g graph.Graph, vertices []int32) Order {
	forest := g.Eliminate(vertices)
	order := Order{Vertices: vertices, Width: forest.Width()}
	for _, later := range forest.Later {
		if int(later) == order.Width {
			order.Widest++
		}
	}
	return order
}

func (o Order) worseThan(other Order) bool {
	return o.Width > other.Width || o.Width == other.Width && o.Widest > other.Widest
}

// Quick returns the narrowest of a few cheap orders, which take about work steps between them.
// Zero sets no limit.
func Quick(ctx context.Context, g graph.Graph, work int64) Order {
	vertices, spent := elim.Greedy(ctx, g, elim.Options{Rule: elim.MinDegree, Work: (work + 2) / 3})
	best := Measure(g, vertices)
	if best.Width <= 2 { // min-degree is exact so far
		return best
	}
	if sweep := Measure(g, elim.Sweep(g)); best.worseThan(sweep) {
		best = sweep
	}
	if work > 0 {
		if work -= int64(spent / elim.WorkTime); work <= 0 {
			return best
		}
	}
	vertices, _ = elim.Greedy(ctx, g, elim.Options{Rule: elim.MinFill, Work: work, Width: best.Width})
	if filled := Measure(g, vertices); !filled.worseThan(best) {
		best = filled
	}
	return best
}

// A Search improves an order round by round.
type Search struct {
	Best       Order
	LowerBound int
	// Spent estimates the time taken so far, and Unit that of one cheap attempt.
	Spent, Unit time.Duration
	graph       graph.Graph
	solver      Solver
	runner      rounds.Runner
}

// quickWork bounds the first attempt at a few seconds.
const quickWork = 1 << 29

// NewSearch makes a first attempt.
func NewSearch(ctx context.Context, g graph.Graph, solver Solver, seed uint64) *Search {
	s := &Search{graph: g, solver: solver, runner: rounds.Runner{Seed: seed}, Unit: time.Duration(len(g)+g.Arcs()) * time.Microsecond}
	s.Best, s.LowerBound, s.Spent = Quick(ctx, g, quickWork), elim.LowerBound(ctx, g), s.Unit
	return s
}

// Done reports whether the best order is proven optimal.
func (s *Search) Done() bool { return s.Best.Width <= s.LowerBound }

type outcome struct {
	Order
	spent time.Duration
}

// Round makes one attempt per thread, and reports whether Best changed.
func (s *Search) Round(ctx context.Context, threads int) (changed bool) {
	longest := time.Duration(0)
	for _, o := range rounds.Run(&s.runner, threads, func(number int, random *rand.Rand) outcome { return s.attempt(ctx, number, random) }) {
		if longest = max(longest, o.spent); !o.worseThan(s.Best) {
			s.Best, changed = o.Order, true
		}
	}
	s.Spent += longest
	return changed
}

func (s *Search) attempt(ctx context.Context, number int, random *rand.Rand) outcome {
	effort := min(s.Unit+s.Spent/8, 200*s.Unit)
	result := outcome{Order: s.Best}
	if s.solver == Elimination || s.solver == Flow || number%3 != 0 {
		result = s.restart(ctx, random, effort/4)
	}
	if s.solver == All {
		result.add(s.graph, s.anneal(ctx, result.Vertices, random, effort/2))
	}
	if s.solver == All || s.solver == Local {
		vertices, spent := Improve(ctx, s.graph, result.Vertices, random, effort/2)
		result.add(s.graph, outcome{Order{Vertices: vertices}, spent})
	}
	return result
}

// add goes on from a later stage of the same attempt.
func (o *outcome) add(g graph.Graph, next outcome) {
	o.Order, o.spent = Measure(g, next.Vertices), o.spent+next.spent
}

// restart returns the best of as many new orders as the effort allows.
func (s *Search) restart(ctx context.Context, random *rand.Rand, effort time.Duration) (best outcome) {
	for best.Vertices == nil || best.spent < effort && ctx.Err() == nil {
		options := RandomRule(random)
		options.Width = s.Best.Width + s.Best.Width/4 + 2
		if s.solver == Flow || s.solver == All && random.IntN(2) == 0 {
			var spent time.Duration
			options.Stage, spent = FlowStages(ctx, s.graph, random, options.Width)
			best.spent += spent
		}
		vertices, spent := elim.Greedy(ctx, s.graph, options)
		best.spent += spent + s.Unit/8
		if order := Measure(s.graph, vertices); best.Vertices == nil || best.worseThan(order) {
			best.Order = order
		}
	}
	return best
}

// RandomRule draws a randomised greedy rule.
func RandomRule(random *rand.Rand) elim.Options {
	rules := [...]elim.Rule{elim.MinFill, elim.MinFill, elim.MeanFill, elim.MeanFill, elim.MinDegree}
	return elim.Options{Rule: rules[random.IntN(len(rules))], Rand: random, Noise: max(random.Float64()-0.5, 0)}
}

// FlowStages dissects a graph with randomly drawn settings, and estimates the time that took.
func FlowStages(ctx context.Context, g graph.Graph, random *rand.Rand, width int) ([]int32, time.Duration) {
	const arcTime = 18 * time.Nanosecond
	options := flow.Options{
		Rand: random, Pairs: 2 + random.IntN(4), Balance: 0.5 + random.Float64()/2,
		Smallest: max(len(g)>>(1+random.IntN(6)), width), Largest: width,
	}
	return flow.Stages(ctx, g, options), time.Duration(options.Pairs*width*(len(g)+g.Arcs())) * arcTime
}

// anneal treats the edges as tensors. The indices of a step then form a bag, and giving them
// four or more values lets the largest bags dominate the multiply-adds.
func (s *Search) anneal(ctx context.Context, order []int32, random *rand.Rand, effort time.Duration) outcome {
	sharpness := 1 + random.IntN(3)
	net := &tensor.Network{Sizes: make([]int, len(s.graph))}
	for v, neighbours := range s.graph {
		net.Sizes[v] = 1 << sharpness
		for _, u := range neighbours {
			if int(u) > v {
				net.Tensors = append(net.Tensors, tensor.Tensor{Indices: []tensor.Index{tensor.Index(v), tensor.Index(u)}})
			}
		}
	}
	options := anneal.Options{Seed: random.Uint64(), Effort: effort, Heat: float64(sharpness) * (0.1 + random.Float64()/2), FlopsOnly: true}
	t, spent := anneal.Refine(ctx, net, tree.FromOrder(net, order), options)
	return outcome{Order{Vertices: tree.Order(net, t)}, spent}
}

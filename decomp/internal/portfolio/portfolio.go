// Package portfolio is the default planner. It starts trees from elimination orders of many
// kinds, anneals them, slices them, and keeps the one with the least predicted time.
package portfolio

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/tensorcount/tensorcount/decomp/internal/anneal"
	"github.com/tensorcount/tensorcount/decomp/internal/elim"
	"github.com/tensorcount/tensorcount/decomp/internal/model"
	"github.com/tensorcount/tensorcount/decomp/internal/rounds"
	"github.com/tensorcount/tensorcount/decomp/internal/slicer"
	"github.com/tensorcount/tensorcount/tensor"
)

// Options steer a [Search]. They mean what those of package decomp do.
type Options struct {
	Seed    uint64
	Threads int
	slicer.Memory
	FewestFlops bool
	Patience    Patience
	// Improved, if set, is told of each better plan.
	Improved func(*Candidate)
}

// A Candidate is a complete plan.
type Candidate struct {
	Plan tensor.Plan
	// Factored has the shapes of the network after the plan's splits.
	Factored *tensor.Network
	Slicing  slicer.Slicing
	draft    draft
	// score is in seconds.
	score float64
}

// A Search holds the best plan so far.
type Search struct {
	Best *Candidate
	Options
	views  []*view
	runner rounds.Runner
	swept  bool
}

const (
	// Wider bags than hopelessWidth are not worth ordering with care.
	hopelessWidth = 128
	// A greedy order may take greedyWork steps, and greedyWorkPerArc more for each arc of the graph.
	greedyWork       = 1 << 25
	greedyWorkPerArc = 100
	// Graphs above smallGraph vertices and arcs start with the cheapest orders: a sweep if that
	// has at most narrowWidth, and otherwise by least degree.
	smallGraph, narrowWidth = 20000, 12
	// What one vertex or arc takes in the simplest of orders, and in a greedy one.
	sweepTime  = 100 * time.Nanosecond
	greedyTime = 500 * time.Nanosecond
	// Goroutines do not pay for less than parallelEffort.
	parallelEffort = 300 * time.Microsecond
)

// NewSearch prepares to plan a valid network.
func NewSearch(ctx context.Context, net *tensor.Network, options Options) *Search {
	return &Search{Options: options, views: []*view{newView(ctx, net, wholeRank)}, runner: rounds.Runner{Seed: options.Seed}}
}

// LowerBound bounds the treewidth of the graph that is decomposed. The search learns from it
// when there is no hope.
func (s *Search) LowerBound(ctx context.Context) int {
	v := s.views[0]
	bound := max(elim.LowerBound(ctx, v.graph), 0)
	if sizes := v.core.Network.Sizes; len(sizes) > 0 {
		s.Patience.leastSeconds = model.FlopSeconds * math.Pow(float64(slices.Min(sizes)), float64(bound+1))
	}
	return bound
}

// Resume offers a valid plan, with its factored network.
func (s *Search) Resume(ctx context.Context, plan *tensor.Plan, factored *tensor.Network) {
	s.offer(s.finish(ctx, draft{net: factored, factored: factored, splits: plan.Splits, tree: plan.Tree, sliced: plan.Sliced}))
}

// Follow tries an order of some or all indices.
func (s *Search) Follow(ctx context.Context, order []tensor.Index) {
	s.tryGreedy(ctx, elim.MinDegree, s.views[0].follow(order))
}

// Begin makes one cheap attempt, unless the context ends.
func (s *Search) Begin(ctx context.Context) {
	switch v := s.views[0]; {
	case v.size <= smallGraph:
		s.tryGreedy(ctx, elim.MinFill, v.stages(nil, 0))
	case v.graph.Eliminate(v.sweep()).Width() <= narrowWidth:
		s.swept = true
		s.try(ctx, v.sweep(), 0)
	default:
		s.tryGreedy(ctx, elim.MinDegree, v.stages(nil, 0))
	}
}

// Vary makes the other cheap attempts, as far as they promise to pay.
func (s *Search) Vary(ctx context.Context) {
	v := s.views[0]
	pays := func(perArc time.Duration) bool {
		return ctx.Err() == nil && s.Patience.worth(s.stake()) > v.takes(perArc)
	}
	if !s.swept && pays(sweepTime) {
		s.try(ctx, v.sweep(), 0)
	}
	if len(v.loose.Hubs) > 0 && pays(greedyTime) {
		s.tryGreedy(ctx, elim.MinFill, v.stages(nil, denseRank))
	}
	if v.size > smallGraph && pays(greedyTime) {
		s.tryGreedy(ctx, elim.MinFill, v.stages(nil, 0))
	}
}

func (s *Search) tryGreedy(ctx context.Context, rule elim.Rule, stages []int32) {
	v := s.views[0]
	order, spent := elim.Greedy(ctx, v.graph, elim.Options{Rule: rule, Stage: stages, Width: s.width(), Work: v.greedyWork()})
	s.try(ctx, order, spent)
}

func (v *view) greedyWork() int64 { return greedyWork + greedyWorkPerArc*int64(v.size) }

// width is the degree at which an order is given up.
func (s *Search) width() int {
	if s.Best == nil || len(s.Best.Plan.Tree) == 0 {
		return hopelessWidth
	}
	rank := int(slices.Max(s.Best.Slicing.Profile.Rank)) + len(s.Best.Plan.Sliced)
	return min(2*rank+4, hopelessWidth)
}

func (s *Search) try(ctx context.Context, order []int32, spent time.Duration) {
	if ctx.Err() != nil {
		return
	}
	v := s.views[0]
	t := v.treeOf(order)
	s.Patience.spent += spent + v.takes(sweepTime)
	if s.Best == nil || s.promising(model.Measure(v.core.Network, t, nil)) {
		s.offer(s.finish(ctx, v.draft(t)))
	}
}

// promising reports whether a tree may yet beat the best. Factoring and slicing can make it much
// dearer, but not much cheaper.
func (s *Search) promising(p *model.Profile) bool {
	const mayGain = 1.5
	return s.score(p) < mayGain*s.Best.score || !s.Fits() && s.score(p) < s.Best.score*s.excess(s.Best)
}

func (s *Search) score(p *model.Profile) float64 {
	if s.FewestFlops {
		return p.Flops() * model.FlopSeconds
	}
	return p.Seconds()
}

// An outcome is what an attempt found, if anything, and the time it is reckoned to have taken.
type outcome struct {
	candidate *Candidate
	spent     time.Duration
}

func (s *Search) finish(ctx context.Context, d draft) outcome {
	c := &Candidate{Plan: d.plan(), Factored: d.factored, draft: d}
	var spent time.Duration
	c.Slicing, spent = slicer.Fit(ctx, d.factored, c.Plan.Tree, c.Plan.Sliced, s.Memory)
	c.Plan.Sliced, c.score = c.Slicing.Indices, s.score(c.Slicing.Profile)+s.Charge(c.Slicing)
	c.draft.adopt(c.Plan.Sliced)
	return outcome{c, spent}
}

func (s *Search) offer(o outcome) {
	s.Patience.spent += o.spent
	c := o.candidate
	if c == nil || s.Best != nil && !s.better(c, s.Best) {
		return
	}
	s.Best = c
	s.Patience.record(c.score)
	if s.Improved != nil {
		s.Improved(c)
	}
}

// excess is the factor by which a plan needs too much memory, or one if it fits.
func (s *Search) excess(c *Candidate) float64 {
	if s.MaxEntries == 0 {
		return 1
	}
	return max(c.Slicing.Peak/s.MaxEntries, 1)
}

// Fits reports whether the best plan fits the memory.
func (s *Search) Fits() bool { return s.excess(s.Best) == 1 }

func (s *Search) better(a, b *Candidate) bool {
	if fits := s.excess(a) == 1; fits != (s.excess(b) == 1) {
		return fits
	}
	return a.score*(s.excess(a)/s.excess(b)) < b.score
}

// stake is the part of one pass's time that a better tree could save. A plan that is
// not sliced for want of hope would take far longer than it says.
func (s *Search) stake() float64 {
	seconds := s.Best.Slicing.Seconds + s.Charge(s.Best.Slicing)
	if !s.Fits() && len(s.Best.Plan.Sliced) == 0 {
		seconds = min(seconds*s.excess(s.Best), math.MaxFloat64)
	}
	return math.Dim(seconds, model.StepSeconds*float64(len(s.Best.Plan.Tree)))
}

// Refine anneals old and new trees until the context or the patience ends.
func (s *Search) Refine(ctx context.Context) {
	for start := s.Patience.spent; ctx.Err() == nil && len(s.Best.draft.tree) > 1; {
		steps := time.Duration(len(s.Best.draft.tree))
		sweep := steps * anneal.SweepTime
		annealed := s.Patience.spent - start
		effort := min(s.Patience.left(s.stake(), float64(annealed/sweep)), nextEffort(annealed, sweep))
		if effort < 2*steps*anneal.SetupTime {
			return
		}
		threads := s.Threads
		if effort < parallelEffort {
			threads = 1
		}
		s.addFinestView(ctx, effort)
		before := s.Patience.spent
		for _, o := range rounds.Run(&s.runner, threads, s.attempter(ctx, effort)) {
			s.Patience.spent = max(s.Patience.spent, before+max(o.spent, effort))
			s.offer(outcome{candidate: o.candidate})
		}
	}
}

// nextEffort grows quickly to the length at which a run has a fair chance of the best tree, and
// then slowly, since many such runs do better than a few long ones.
func nextEffort(spent, sweep time.Duration) time.Duration {
	const firstSweeps, fairSweeps, lateShare = 30, 600, 10
	return max(firstSweeps*sweep, min(spent*2/3, fairSweeps*sweep), spent/lateShare)
}

func (s *Search) addFinestView(ctx context.Context, effort time.Duration) {
	v := s.views[0]
	if len(s.views) > 1 || effort < v.takes(dissectTime) {
		return
	}
	if slices.ContainsFunc(v.original.Tensors, func(t tensor.Tensor) bool {
		return t.Kind.Factorable() && len(t.Indices) > finestRank && len(t.Indices) <= wholeRank
	}) {
		v = newView(ctx, v.original, finestRank)
	}
	s.views = append(s.views, v)
}

package portfolio

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/tensorcount/tensorcount/decomp/internal/anneal"
	"github.com/tensorcount/tensorcount/decomp/internal/bisect"
	"github.com/tensorcount/tensorcount/decomp/internal/elim"
	"github.com/tensorcount/tensorcount/decomp/internal/model"
	"github.com/tensorcount/tensorcount/decomp/internal/slicer"
	"github.com/tensorcount/tensorcount/decomp/internal/treewidth"
	"github.com/tensorcount/tensorcount/tensor"
)

const (
	// dissectTime is what a nested dissection takes per vertex or arc.
	dissectTime = 1200 * time.Nanosecond
	// One part in startShare of an attempt goes to finding a tree to start from.
	startShare = 5
	// Attempts draw their heat between these, evenly in the logarithm. Sparse networks like it
	// hot, and dense ones do not find their way back from there.
	leastHeat, mostHeat = 0.12, 1.0
	// slicingHeat is low enough to keep the structure for which the slices were chosen.
	slicingHeat = 0.25
	// noticeableCharge is the share of a score from which its memory is worth lowering.
	noticeableCharge = 0.05
)

// An attempt is one thread's work in a round. It only reads the search.
type attempt struct {
	*Search
	random *rand.Rand
	effort time.Duration
	spent  time.Duration
	// largest, if set, is the size to squeeze an unsliced tree into, for the price of its memory.
	largest int
}

func (s *Search) attempter(ctx context.Context, effort time.Duration) func(int, *rand.Rand) outcome {
	return func(number int, random *rand.Rand) outcome {
		a := attempt{Search: s, random: random, effort: effort}
		if s.MaxEntries == 0 && s.Charge(s.Best.Slicing) > noticeableCharge*s.Best.score && random.IntN(2) == 0 {
			a.largest = largestBits(s.Best.Slicing.Profile) - random.IntN(2)
		}
		var d draft
		if number%3 == 0 || effort < 2*s.views[0].takes(greedyTime) {
			d = a.reheat(ctx)
		} else {
			d = a.fresh(ctx)
		}
		if !a.slice(ctx, &d) {
			return outcome{spent: a.spent}
		}
		o := s.finish(ctx, d)
		o.spent += a.spent
		return o
	}
}

func (a *attempt) heat() float64 {
	return leastHeat * math.Pow(mostHeat/leastHeat, a.random.Float64())
}

func (a *attempt) anneal(ctx context.Context, d *draft, options anneal.Options) {
	options.Seed, options.Sliced, options.FlopsOnly = a.random.Uint64(), d.sliced, a.FewestFlops
	options.Largest = cmp.Or(options.Largest, a.largest)
	var spent time.Duration
	d.tree, spent = anneal.Refine(ctx, d.net, d.tree, options)
	a.spent += spent
}

// reheat anneals the best tree again. If that is sliced, it is asked to do with a slice less.
func (a *attempt) reheat(ctx context.Context) draft {
	d, options := a.Best.draft, anneal.Options{Effort: a.effort, Heat: a.heat()}
	if len(d.sliced) > 0 {
		options.Largest = largestBits(a.Best.Slicing.Profile)
		options.Effort /= 2
		dropped := a.random.IntN(len(d.sliced))
		d.sliced = slices.Delete(slices.Clone(d.sliced), dropped, dropped+1)
	}
	a.anneal(ctx, &d, options)
	return d
}

func largestBits(p *model.Profile) int { return max(int(math.Ceil(p.Largest().Float())), 1) }

// fresh anneals the best of a few new trees.
func (a *attempt) fresh(ctx context.Context) draft {
	v := a.views[a.random.IntN(len(a.views))]
	start := draft{net: v.core.Network}
	for least := math.Inf(1); a.spent == 0 || a.spent < a.effort/startShare && ctx.Err() == nil; {
		t := v.treeOf(a.order(ctx, v))
		if score := a.score(model.Measure(start.net, t, nil)); score <= least {
			start.tree, least = t, score
		}
		a.spent += v.takes(sweepTime)
	}
	effort, heat := max(a.effort-a.spent, a.effort/2), a.heat()
	if len(v.loose.Hubs) > 0 {
		// Before factoring, annealing can still change how the constraints are factored.
		effort /= 2
		a.anneal(ctx, &start, anneal.Options{Effort: effort, Heat: heat})
	}
	d := v.draft(start.tree)
	a.anneal(ctx, &d, anneal.Options{Effort: effort, Heat: heat})
	return d
}

type method uint8

const (
	greedily method = iota
	byBisection
	byFlow
	exactly
)

// order draws a method and its settings, among those that the effort affords.
func (a *attempt) order(ctx context.Context, v *view) []int32 {
	methods := [...]method{greedily, greedily, greedily, byBisection, byBisection, byBisection, byBisection, byFlow, byFlow, exactly}
	drawn := greedily
	if a.effort > 2*v.takes(dissectTime) {
		drawn = methods[a.random.IntN(len(methods))]
	}
	options := treewidth.RandomRule(a.random)
	options.Width, options.Work = a.width(), v.greedyWork()
	var dissecting, improving time.Duration
	switch drawn {
	case byBisection:
		options.Stage, dissecting = a.bisect(ctx, v.core.Network), v.takes(dissectTime)
	case byFlow:
		options.Stage, dissecting = treewidth.FlowStages(ctx, v.graph, a.random, options.Width/2)
	default:
	}
	options.Stage = v.stages(options.Stage, a.random.IntN(2)*denseRank)
	order, ordering := elim.Greedy(ctx, v.graph, options)
	if drawn == exactly {
		order, improving = treewidth.Improve(ctx, v.graph, order, a.random, a.effort/startShare)
	}
	a.spent += dissecting + ordering + improving
	return order
}

func (a *attempt) bisect(ctx context.Context, net *tensor.Network) []int32 {
	r := a.random
	return bisect.Stages(ctx, net, bisect.Options{
		Rand: r, Imbalance: 0.02 + 0.5*r.Float64()*r.Float64(), InnerImbalance: 0.1 + 0.6*r.Float64(),
		Boundary: 0.9 * r.Float64(), Recut: 0.5 * r.Float64(), Smallest: max(len(net.Tensors)>>(1+r.IntN(5)), 16),
	})
}

// slice makes a draft fit the memory a few bits at a time, and lets the tree adapt after each.
// It reports whether the draft can still beat the best plan.
func (a *attempt) slice(ctx context.Context, d *draft) bool {
	const bitsPerStage, mostStages = 3, 4
	p, limit := model.Measure(d.net, d.tree, d.sliced), a.MaxEntries
	if limit == 0 {
		return a.promising(p)
	}
	if len(a.Best.Plan.Sliced) > 0 {
		// The best plan shows how much memory is worth its price.
		limit = min(limit, 2*a.Best.Slicing.Peak)
	}
	excess := math.Log2(p.Peak() / limit)
	stages := int(min(math.Ceil(excess/bitsPerStage), mostStages))
	for left := stages - 1; left >= 0; left-- {
		if !a.promising(p) {
			return false
		}
		slicing, spent := slicer.Fit(ctx, d.net, d.tree, d.sliced, slicer.Memory{MaxEntries: limit * math.Exp2(excess*float64(left)/float64(stages))})
		d.sliced, p, a.spent = slicing.Indices, slicing.Profile, a.spent+spent
		if ctx.Err() != nil {
			break
		}
		if len(d.sliced) > 0 {
			a.anneal(ctx, d, anneal.Options{Effort: a.effort / 4, Heat: slicingHeat, Largest: largestBits(p)})
			p = model.Measure(d.net, d.tree, d.sliced)
		}
	}
	return a.promising(p)
}

// Package plan finds the plans of a count, in the cache or anew, and says what they will cost.
package plan

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/tensorcount/tensorcount/cache"
	"github.com/tensorcount/tensorcount/count/internal/call"
	"github.com/tensorcount/tensorcount/count/internal/clock"
	"github.com/tensorcount/tensorcount/count/internal/formula"
	"github.com/tensorcount/tensorcount/count/internal/memory"
	"github.com/tensorcount/tensorcount/decomp"
	"github.com/tensorcount/tensorcount/internal/base/rational"
	"github.com/tensorcount/tensorcount/internal/contract/precise"
	"github.com/tensorcount/tensorcount/tensor"
)

const (
	// planningShare is the most of the time left that planning may take. With a half, a count that
	// is given twice the time it needs plans as it would with no limit.
	planningShare = 0.5
	// A plan is not started if it is predicted to take hopelessFactor times the time left, or
	// longer than anyone waits.
	hopelessFactor = 8
	// NeverSeconds is longer than anyone waits.
	NeverSeconds = 365 * 24 * 3600
	// maxWorkers is how many workers a runner is credited with.
	maxWorkers = 10000
)

// A Plan is that of one network, with its costs.
type Plan struct {
	*decomp.Result
	// Passes is the predicted cost of the count, in float64 contractions.
	Passes float64
	// Branched, if set, is the work of counting in branches, which is less than that of the tree.
	Branched float64
}

// Work is the predicted time on one thread.
func (p *Plan) Work() float64 { return cmp.Or(p.Branched, p.Seconds*p.Passes) }

// Time is the predicted time on some threads.
func (p *Plan) Time(threads int) float64 {
	const threadYield = 0.8
	return p.Work() / (1 + threadYield*float64(threads-1))
}

// BitsPerPass is about how much of an exact result one round of primes gives.
const BitsPerPass = 50

// Passes guesses the length of the exact result, which costs one pass for each round of primes.
func Passes(net *tensor.Network, exact bool) float64 {
	if !exact {
		return 1
	}
	// Constraints typically take off half of the indices' bits; the weights' digits all stay.
	// From some hundred passes on, much of the work goes to big.Int.
	const indexShare, mostPasses = 0.5, 200
	bits := 0.0
	for index, size := range net.Sizes {
		bits += indexShare * math.Log2(float64(size))
		if weights := net.Weight(tensor.Index(index)); weights != nil {
			bits += float64(max(weights[0].Num().BitLen(), weights[0].Denom().BitLen()) - 1)
		}
	}
	for _, t := range net.Tensors {
		longest := 0.0
		for _, x := range t.Entries {
			longest = max(longest, rational.Log2(x.Denom()))
		}
		bits += longest
	}
	return min(2+bits/BitsPerPass, mostPasses)
}

// A Planner plans the networks of one call.
type Planner struct {
	call.Call
	// visit is nil while plans are made without the cache.
	visit *cache.Visit
	// Schedule, if set, ranks the variables in a good order to sum them out.
	Schedule []int64
}

// Passes is the function of that name, for the call's arithmetic.
func (p *Planner) Passes(net *tensor.Network) float64 {
	passes := Passes(net, p.Exact)
	if p.Rounding != nil {
		return min(passes, 1+precise.Passes(p.Rounding.Tolerance()))
	}
	return passes
}

// never is the predicted time beyond which no plan is of use, whatever the deadline.
func (p *Planner) never() float64 {
	if p.Runner != nil {
		return NeverSeconds * maxWorkers
	}
	return NeverSeconds
}

// Hopeless is the predicted time beyond which a contraction is not started.
func (p *Planner) Hopeless(ctx context.Context) float64 {
	const leastLeft = 0.1
	return p.never() * min(1, hopelessFactor*max(p.Now.Left(ctx), leastLeft)/NeverSeconds)
}

// Options are those with which a network is planned, unless the caller knows better. The deadline
// only cuts the planning short: a first plan is no guide to whether a later one will meet it.
func (p *Planner) Options(ctx context.Context, net *tensor.Network) decomp.Options {
	options := decomp.Options{
		Method: p.Method, Seed: p.Seed, Threads: p.Threads, Budget: p.PlanBudget, Passes: p.Passes(net),
		Decomposer: p.Decomposer, Decomposition: p.Decomposition, GiveUpSeconds: p.never() * float64(p.Threads),
	}
	if options.FewestFlops = p.NoSlice; !p.NoSlice {
		options.MaxEntries = memory.Entries(p.Memory.Bytes)
	}
	if left := p.Now.Left(ctx); !math.IsInf(left, 1) {
		options.MaxTime = max(time.Millisecond, clock.Duration(planningShare*left))
	}
	return options
}

// Find plans a component, and shows each better plan as the count's best.
func (p *Planner) Find(ctx context.Context, part *formula.Component, options decomp.Options) (_ *Plan, err error) {
	p.Watch.Enter(clock.Plan)
	found := &Plan{Passes: options.Passes}
	show := func(result *decomp.Result) {
		best := p.Report.Plan.WithCost(result, (&Plan{Result: result, Passes: options.Passes}).Time(p.Threads))
		p.Report.Best = &best
		p.Watch.Tell(0)
	}
	if p.Progress != nil {
		options.Progress = show
	}
	if p.Schedule != nil && part.Formula != nil {
		options.Order = Order(part.Variables, p.Schedule)
	}
	if p.visit == nil {
		found.Result, err = decomp.Plan(ctx, part.Network, options)
	} else {
		found.Result, err = p.visit.Plan(ctx, partOf(part), options)
	}
	if err != nil {
		return nil, err
	}
	show(found.Result)
	return found, nil
}

// Order sorts the indices of a component's variables by a schedule.
func Order(variables []int32, schedule []int64) []tensor.Index {
	order := make([]tensor.Index, len(variables))
	for i := range order {
		order[i] = tensor.Index(i)
	}
	slices.SortStableFunc(order, func(a, b tensor.Index) int { return cmp.Compare(schedule[variables[a]-1], schedule[variables[b]-1]) })
	return order
}

// Adopt makes a plan part of the count's.
func (p *Planner) Adopt(plan *Plan) {
	p.Report.Adopt(p.Report.Plan.WithContraction(plan.Result, plan.Time(p.Threads)))
}

// Package search counts models by branching, splitting into components, and caching their counts.
// docs/search.md describes the method.
//
// It enters a component only once the whole formula is known to have a model under the current
// assignment. Learned clauses then imply nothing about the component that its own constraints do
// not, so every count is right as soon as it is known: none has to be withdrawn from the cache
// when a sibling turns out to be unsatisfiable, and all threads can share one cache.
package search

import (
	"context"
	"errors"
	"time"

	"github.com/tensorcount/tensorcount/cnf"
	"github.com/tensorcount/tensorcount/internal/logic/internal/number"
	"github.com/tensorcount/tensorcount/internal/logic/search/internal/guide"
)

// ErrMemory says that a search needs more memory than it was given, however little it caches.
var ErrMemory = errors.New("the search does not fit in the memory allowed")

// ErrResidue says that an exact count differs from the one modulo a prime that was made beside it.
var ErrResidue = number.ErrResidue

// Options steer a search.
type Options struct {
	// Exact asks for the exact count beside the float64 one.
	Exact bool
	// Memory is in bytes. Zero means a gibibyte.
	Memory int64
	// Threads defaults to one.
	Threads int
	// Order lists the vertices of [Graph] in an order of elimination of small width. By default a
	// cheap one is found.
	Order []int32
	// First lists shown variables on which a component is branched before any other.
	First []int32
	// Contract is offered components that have no hidden variable, and on which one thread has
	// searched for the given time. It returns nil unless it expects to be quicker than that.
	// Calls do not overlap.
	Contract func(ctx context.Context, f *cnf.Formula, spent time.Duration) (*Count, error)

	// Progress, if set, is told an estimate of the share of the search that is done. Calls do not overlap.
	Progress func(share float64)

	// Proof, if set, is told how the count comes about. The search then runs on one thread.
	Proof Proof

	// hectic makes the events that are due after some time happen at every chance.
	hectic bool
	// cacheBytes overrides the cache's share of the memory.
	cacheBytes int64
}

// A Count is a weighted sum over models.
type Count = number.Count

// A Result is the outcome of a search.
type Result = number.Result

// Stats count the work done so far.
type Stats struct {
	Decisions, Conflicts, CacheHits int64
	// Work counts steps of a few nanoseconds.
	Work int64
	// Loans are the branches that threads have handed to others, and Contracted the components
	// that [Options.Contract] has taken.
	Loans, Contracted int64
	// Listed counts the components whose models have been listed.
	Listed     int64
	CacheBytes int64
	// Width is that of the tree decomposition that guides the search.
	Width int
}

// A Counter is a count that can be run a little at a time.
type Counter struct {
	*engine
	formula *cnf.Formula
	weights *number.Weights
}

// New prepares to count a valid formula, which must not change while the counter is in use.
func New(ctx context.Context, f *cnf.Formula, options Options) (*Counter, error) {
	e, err := newEngine(ctx, f, options)
	if err != nil {
		return nil, err
	}
	c := &Counter{engine: e, formula: f, weights: number.WeightsOf(e.problem, f, options.Exact)}
	e.newAlgebra = func() algebra { return number.NewCalculator(c.weights) }
	e.lists = f.Projected && options.Proof == nil
	if options.Contract != nil {
		e.contractor = &contractor{formula: f, weights: c.weights, contract: options.Contract}
	}
	return c, nil
}

// Run searches on for about the given time, or without limit if that is zero. It returns nil if
// the count is not finished by then. It may be called again after that, or after a context's error.
func (c *Counter) Run(ctx context.Context, budget time.Duration) (*Result, error) {
	root, err := c.run(ctx, budget)
	if root == nil {
		return nil, err
	}
	return c.weights.Decode(ctx, root.value)
}

// Restart begins again from the first decision, guided by a new order like [Options.Order].
// The cache and the learned clauses stay.
func (c *Counter) Restart(order []int32) {
	if w := c.workers[0]; w != nil && w.tracer != nil {
		w.tracer.abandon(0)
		w.tracer.emit(eventAgain)
	}
	c.advice = newAdvice(guide.New(Graph(c.formula), c.formula.Variables, order), c.problem)
	c.begin()
}

// Guided reports whether the decomposition is narrow enough to matter, so that a better one may pay.
func (c *Counter) Guided() bool { return c.problem.Variables >= guidedRatio*c.advice.width }

// SetThreads limits later runs to some of the counter's threads.
func (c *Counter) SetThreads(threads int) { c.threads = min(max(1, threads), len(c.workers)) }

// Stats must not be called during Run.
func (c *Counter) Stats() Stats {
	stats := Stats{CacheBytes: c.cache.Bytes(), Width: c.advice.width}
	for _, w := range c.workers {
		if w != nil {
			stats.Decisions += w.stats.Decisions
			stats.Conflicts += w.solver.Conflicts
			stats.CacheHits += w.stats.CacheHits
			stats.Work += w.effort()
			stats.Listed += w.stats.Listed
			stats.Loans += w.stats.Loans
			stats.Contracted += w.stats.Contracted
		}
	}
	return stats
}

// Package searching enters search in the race for a count, and gives it memory, better
// decompositions, and contraction for its narrow components.
package searching

import (
	"context"
	"errors"
	"runtime/debug"
	"time"

	"github.com/tensorcount/tensorcount/cnf"
	"github.com/tensorcount/tensorcount/count/internal/call"
	"github.com/tensorcount/tensorcount/count/internal/clock"
	"github.com/tensorcount/tensorcount/count/internal/formula"
	"github.com/tensorcount/tensorcount/count/internal/proof"
	"github.com/tensorcount/tensorcount/count/internal/race"
	"github.com/tensorcount/tensorcount/count/internal/sum"
	"github.com/tensorcount/tensorcount/count/internal/tasks"
	"github.com/tensorcount/tensorcount/decomp"
	"github.com/tensorcount/tensorcount/internal/logic/search"
)

const (
	// A search asks for leastMemory, and for what its threads can fill in the time it has.
	leastMemory, bytesPerSecond, bytesPerLiteral = 256 << 20, 200 << 20, 500
	// residualShare is the part of a search's memory that is kept for contracting its components.
	residualShare = 0.2
	// decomposingShare of a turn goes into a better decomposition, if that is leastDecomposing or
	// more. The search restarts if the width falls to narrower times what it was.
	decomposingShare, narrower, leastDecomposing = 0.05, 0.95, 0.01
)

// A Searcher is the search of one component. It holds memory from its first turn until it is closed.
type Searcher struct {
	call    call.Call
	formula *cnf.Formula
	counter *search.Counter
	// order guides the counter, and is nil for its default. cutting is nil while the search is in one piece.
	order   []int32
	cutting *cutting
	release func()
	// trace is nil unless a proof is wanted, and has not been handed on.
	trace *proof.Trace
	// spent is the time searched, and decomposed the longest that a decomposition has been sought.
	spent, decomposed float64
	// cramped says that the search has run out of memory.
	cramped bool
}

// Engine returns nil for a component that is not to be searched.
func Engine(c call.Call, part *formula.Component) race.Engine[sum.Factor] {
	if part.Formula == nil || part.Network != nil && c.OnlyContracts() {
		return nil
	}
	return &Searcher{call: c, formula: part.Formula}
}

// Memory is the number of bytes that a search of f can use before the context ends.
func Memory(ctx context.Context, c call.Call, f *cnf.Formula) int64 {
	need := leastMemory + bytesPerLiteral*float64(formula.Literals(f)) + bytesPerSecond*float64(c.Threads)*c.Now.Left(ctx)
	if need >= float64(c.Memory.Bytes) {
		return c.Memory.Bytes
	}
	return int64(need)
}

func (s *Searcher) open(ctx context.Context) (err error) {
	c := s.call
	bytes := Memory(ctx, c, s.formula)
	s.release, err = c.Memory.Admit(ctx, bytes)
	if err != nil {
		return err
	}
	options := search.Options{Exact: c.Exact, Memory: bytes, Threads: c.Threads, Progress: progress(c, func() bool { return s.cutting == nil })}
	if c.Certify {
		s.trace = proof.NewTrace(c.Settings)
		options.Proof = s.trace
	} else {
		s.formula = search.Shorten(s.formula)
	}
	if c.Method != call.Search {
		options = withResiduals(options, s.trace)
	}
	s.counter, err = search.New(ctx, s.formula, options)
	if err != nil {
		return err
	}
	return s.resume(ctx)
}

// progress passes on what a counter tells, while that is about the whole and the phase is the search's.
func progress(c call.Call, whole func() bool) func(share float64) {
	const interval = 0.05
	told := c.Now()
	return func(share float64) {
		if whole() && c.Watch.Phase == clock.Search && c.Now.Since(told) >= interval {
			told = c.Now()
			c.Watch.Tell(share)
		}
	}
}

// Close hands a large cache back to the system, since a contraction may map as much again.
func (s *Searcher) Close() {
	const largeCache = 64 << 20
	budget := s.call.Memory.Bytes
	large := s.counter != nil && s.counter.Stats().CacheBytes > min(largeCache+budget/8, budget/2)
	if s.counter, s.cutting = nil, nil; large {
		debug.FreeOSMemory()
	}
	if s.trace != nil {
		s.trace.Close()
	}
	if s.release != nil {
		s.release()
		s.release = nil
	}
}

// Plan implements [race.Engine].
func (*Searcher) Plan(context.Context, float64) error { return nil }

// Forecast implements [race.Engine]. With no branch to cut off, a search does what a contraction
// does, more slowly.
func (s *Searcher) Forecast() race.Forecast {
	return race.Forecast{Blind: true, Spent: s.spent, Out: s.cramped, Dull: s.counter == nil || s.counter.Stats().Conflicts == 0}
}

// Run implements [race.Engine].
func (s *Searcher) Run(ctx context.Context, seconds float64) (factor sum.Factor, err error) {
	if s.call.Watch.Enter(clock.Search); s.counter == nil {
		err = s.open(ctx)
	} else {
		err = s.redecompose(ctx, seconds)
	}
	if whole := max(0, tasks.LongSeconds-s.spent); err == nil && s.mayCut() && seconds > whole {
		factor, err = s.advance(ctx, max(1, clock.Duration(whole)))
		if seconds -= whole; factor == nil && err == nil {
			err = s.cut(ctx)
		}
	}
	if factor == nil && err == nil {
		factor, err = s.advance(ctx, max(1, clock.Duration(seconds)))
	}
	if s.cramped = errors.Is(err, search.ErrMemory); s.cramped {
		s.Close()
		s.call.Report.ProofTooLong = errors.Is(err, proof.ErrLong)
		return nil, nil
	}
	return factor, err
}

// Beside searches on until the context ends, and leaves one thread to other work. It only waits
// if the search has not begun or cannot go on.
func (s *Searcher) Beside(ctx context.Context) (sum.Factor, error) {
	if threads := s.call.Threads; s.counter != nil && threads > 1 {
		s.counter.SetThreads(threads - 1)
		defer s.counter.SetThreads(threads)
		factor, err := s.advance(ctx, 0)
		if !errors.Is(err, search.ErrMemory) { // its next turn will say so again
			return factor, err
		}
	}
	<-ctx.Done()
	return nil, ctx.Err()
}

// advance has no limit if the turn is zero.
func (s *Searcher) advance(ctx context.Context, turn time.Duration) (sum.Factor, error) {
	started := s.call.Now()
	result, err := s.count(ctx, turn)
	if s.spent += s.call.Now.Since(started); result == nil {
		return nil, err
	}
	s.call.Report.Adopt(s.call.Report.Plan.WithSearch())
	counted := searched{sum.Known{Count: *result}, s.trace}
	if s.trace != nil {
		s.call.Report.TracedBytes, s.trace = s.call.Report.TracedBytes+s.trace.Bytes(), nil
	}
	return counted, nil
}

func (s *Searcher) count(ctx context.Context, turn time.Duration) (*sum.Count, error) {
	if s.cutting != nil {
		return s.cutting.run(ctx, turn, s.call.Watch)
	}
	result, err := s.counter.Run(ctx, turn)
	if result == nil {
		return nil, err
	}
	return &result.Count, nil
}

// A searched factor is proved by its trace.
type searched struct {
	sum.Known
	*proof.Trace
}

// redecompose spends a little of a long turn on a narrower decomposition, and restarts from it.
func (s *Searcher) redecompose(ctx context.Context, turn float64) error {
	const longestTurn = 1e6
	c := s.call
	budget := decomposingShare * min(turn, longestTurn, c.Now.Left(ctx))
	if budget < max(leastDecomposing, 4*s.decomposed) || !s.counter.Guided() {
		return nil
	}
	s.decomposed = budget
	td, err := decomp.Decompose(ctx, search.Graph(s.formula), decomp.DecomposeOptions{Seed: c.Seed, Threads: c.Threads, Budget: clock.Duration(budget)})
	if err == nil && float64(td.Width()) <= narrower*float64(s.counter.Stats().Width) {
		s.order = td.Order()
		s.counter.Restart(s.order)
	}
	return err
}

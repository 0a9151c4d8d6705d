package count

import (
	"context"
	"errors"
	"math/big"
	"time"

	"github.com/tensorcount/tensorcount/cnf"
	"github.com/tensorcount/tensorcount/decomp"
	"github.com/tensorcount/tensorcount/exact"
	"github.com/tensorcount/tensorcount/float"
	"github.com/tensorcount/tensorcount/internal/engine"
	"github.com/tensorcount/tensorcount/internal/reduce"
	"github.com/tensorcount/tensorcount/internal/search"
)

const (
	// A search asks for leastSearchMemory, and for what its threads can fill in the time it has.
	leastSearchMemory    = 256 << 20
	searchBytesPerSecond = 200 << 20
	// residualShare is the part of a search's memory that is kept for contracting its components.
	residualShare = 0.2
)

// A searched factor has been counted already.
type searched struct{ search.Count }

func (s searched) estimate(context.Context) ([]float.Estimate, error) {
	return []float.Estimate{s.Estimate}, nil
}

func (s searched) exact(context.Context) ([]*big.Rat, error) { return []*big.Rat{s.Exact}, nil }

// A searcher is the search of one component. It holds memory until it is closed.
type searcher struct {
	*search.Counter
	counter *counter
	release func()
	spent   time.Duration
}

func (c *counter) searchMemory(ctx context.Context, f *cnf.Formula) int64 {
	memory := float64(c.options.Memory)
	if deadline, ok := ctx.Deadline(); ok {
		const bytesPerLiteral = 1000
		need := leastSearchMemory + searchBytesPerSecond*float64(c.options.Threads)*max(0, time.Until(deadline).Seconds())
		for _, constraint := range f.Constraints {
			need += bytesPerLiteral * float64(len(constraint.Literals))
		}
		memory = min(memory, need)
	}
	return int64(memory)
}

func (c *counter) newSearcher(ctx context.Context, f *cnf.Formula) (*searcher, error) {
	c.enter(PhaseSearch)
	s, memory := &searcher{counter: c, release: func() {}}, c.searchMemory(ctx, f)
	var err error
	if c.options.Admit != nil {
		if s.release, err = c.options.Admit(ctx, memory); err != nil {
			return nil, err
		}
	}
	options := search.Options{Exact: c.options.Mode != Float, Memory: memory, Threads: c.options.Threads}
	if c.options.Method == Auto {
		reserved := int64(residualShare*float64(memory)) + 1
		options.Memory = max(1, memory-reserved)
		options.Contract = func(ctx context.Context, part *cnf.Formula, spent time.Duration) (*search.Count, error) {
			return c.contractResidual(ctx, part, spent, reserved)
		}
	}
	if s.Counter, err = search.New(ctx, f, options); err != nil {
		s.close()
		return nil, c.explainSearch(err)
	}
	return s, nil
}

func (s *searcher) close() {
	if s.release != nil {
		s.release()
	}
	s.Counter, s.release = nil, nil
}

// run searches on, without limit if the budget is zero. It returns nil if that was not enough.
func (s *searcher) run(ctx context.Context, budget time.Duration) (factor, error) {
	c, started := s.counter, time.Now()
	c.enter(PhaseSearch)
	result, err := s.Run(ctx, budget)
	if s.spent += time.Since(started); result == nil {
		return nil, c.explainSearch(err)
	}
	c.plan.Searched++
	plan := c.plan
	c.best = &plan
	return searched{result.Count}, nil
}

func (c *counter) explainSearch(err error) error {
	if errors.Is(err, search.ErrMemory) {
		return c.limit(MemoryLimit)
	}
	return err
}

// contractResidual contracts a component of a search on one thread, if that should take less than
// the given time. Otherwise it returns nil. It runs beside the search, so it only reads the counter.
func (c *counter) contractResidual(ctx context.Context, f *cnf.Formula, within time.Duration, memory int64) (*search.Count, error) {
	net := reduce.Network(f)
	p, err := decomp.Plan(ctx, net, decomp.Options{Quick: true, Threads: 1, MaxEntries: maxEntries(memory)})
	if err != nil || p.Seconds*c.passesFor(net) > within.Seconds() {
		return nil, err
	}
	estimates, err := float.Contract(ctx, p.Network, &p.Plan, float.Options{Threads: 1, Memory: memory})
	values := []*big.Rat{nil}
	if err == nil && c.options.Mode != Float {
		if values, err = exact.Contract(ctx, p.Network, &p.Plan, exact.Options{Threads: 1, Memory: memory}); err == nil {
			err = compare(estimates[0], values[0])
		}
	}
	if _, short := errors.AsType[*engine.MemoryError](err); short {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	return &search.Count{Estimate: estimates[0], Exact: values[0]}, nil
}

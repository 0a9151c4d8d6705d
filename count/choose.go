package count

import (
	"context"
	"time"
)

const (
	// firstTurn is the time that planning and search each get at first.
	firstTurn = 25 * time.Millisecond
	// A contraction starts once it is predicted to take at most patience times the last turn.
	patience = 8
)

// choose decides how a component is counted.
func (c *counter) choose(ctx context.Context, part *component) (factor, error) {
	o := &c.options
	switch {
	case part.network == nil || o.Method == Search:
		s, err := c.newSearcher(ctx, part.formula)
		if err != nil {
			return nil, err
		}
		defer s.close()
		return s.run(ctx, 0)
	case o.Method != Auto || o.Certify || o.Decomposition != nil || o.Decomposer != nil || o.PlanBudget > 0 || o.Runner != nil:
		return c.contractionOf(ctx, part.network)
	}
	return c.race(ctx, part)
}

// race gives planning and search ever longer turns, until one of them has won.
func (c *counter) race(ctx context.Context, part *component) (factor, error) {
	var s *searcher
	options := c.planOptions(ctx, part.network)
	if p, err := c.knownPlan(ctx, part.network, options); err != nil {
		return nil, err
	} else if p != nil {
		return c.newContraction(ctx, p)
	}
	for turn := firstTurn; ; turn *= 2 {
		options.MaxTime = turn
		p, err := c.findPlan(ctx, part.network, options)
		if err != nil {
			return nil, err
		}
		if options.Start = &p.Plan; c.secondsFor(p) <= patience*turn.Seconds() {
			if s != nil {
				s.close()
				c.beatSearch(part.network, options)
			}
			return c.newContraction(ctx, p)
		}
		if s == nil {
			if s, err = c.newSearcher(ctx, part.formula); err != nil {
				return nil, err
			}
			defer s.close()
		}
		if result, err := s.run(ctx, turn); result != nil || err != nil {
			return result, err
		}
	}
}

// Package contraction is the engine that plans a network and contracts it, in float64 and exactly.
package contraction

import (
	"context"
	"math"

	"github.com/tensorcount/tensorcount/count/internal/call"
	"github.com/tensorcount/tensorcount/count/internal/fault"
	"github.com/tensorcount/tensorcount/count/internal/formula"
	"github.com/tensorcount/tensorcount/count/internal/plan"
	"github.com/tensorcount/tensorcount/count/internal/race"
	"github.com/tensorcount/tensorcount/count/internal/sum"
	"github.com/tensorcount/tensorcount/internal/contract/engine"
)

// A Contractor makes the contractions of one call, which share their pages of memory.
type Contractor struct {
	plan.Planner
	workspace *engine.Workspace
	// made counts the contractions, which the journal knows by their numbers.
	made int
}

// NewContractor returns one that must be closed.
func NewContractor(c call.Call) *Contractor {
	return &Contractor{Planner: plan.Planner{Call: c}, workspace: new(engine.Workspace)}
}

// Fork returns a contractor for other networks than the call's own. It shares the pages and the
// report, but has its own visit to the cache, and no journal.
func (c *Contractor) Fork() *Contractor {
	inner, settings := c.Call, *c.Settings
	settings.Journal, inner.Settings = nil, &settings
	return &Contractor{Planner: plan.Planner{Call: inner}, workspace: c.workspace}
}

// Close frees the shared pages. A later contraction maps them again.
func (c *Contractor) Close() { c.workspace.Close() }

// New commits the call to a plan, unless there is no hope of finishing it.
func (c *Contractor) New(ctx context.Context, p *plan.Plan) (*Contraction, error) {
	if p.Time(c.Threads) > c.Hopeless(ctx) {
		if math.IsInf(c.Now.Left(ctx), 1) && len(p.Plan.Sliced) > 0 {
			return nil, fault.ErrMemory
		}
		return nil, fault.ErrTime
	}
	c.made++
	t := &Contraction{Plan: *p, contractor: c, memory: c.Memory.Bytes}
	return t, t.prepareTasks(ctx, c.made)
}

// An entrant is contraction in the race for a count.
type entrant struct {
	*plan.Attempt
	contractor *Contractor
	part       *formula.Component
	// raced says that planning has lost a round, so that the plan's victory is worth recording.
	raced bool
	// branchedWork is the latest estimate of a count in branches, or zero. Surveyed says that it was thorough.
	branchedWork float64
	surveyed     bool
}

// Engine returns nil for a component that is not to be contracted.
func (c *Contractor) Engine(part *formula.Component) race.Engine[sum.Factor] {
	if part.Network == nil || c.Method == call.Search {
		return nil
	}
	return &entrant{Attempt: c.Attempt(part, nil, math.Inf(1)), contractor: c, part: part}
}

// Plan takes up the journal's plan, or one that has won before, if it can.
func (e *entrant) Plan(ctx context.Context, horizon float64) (err error) {
	c, alone := e.contractor, math.IsInf(horizon, 1)
	if e.Found == nil {
		known, err := c.resume(e.part.Network)
		if known == nil && err == nil && !alone {
			known, err = c.Preferred(ctx, e.part)
		}
		if err != nil {
			return err
		}
		if known != nil {
			e.Settle(known)
		}
	}
	err = e.Attempt.Plan(ctx, horizon)
	e.raced = e.raced || !alone && !e.Forecast().Sure
	if err == nil {
		err = e.weighBranching(ctx, horizon)
	}
	return err
}

func (e *entrant) Run(ctx context.Context, _ float64) (sum.Factor, error) {
	if e.raced && e.Found.Branched == 0 { // the cache would give the tree without its estimate
		e.contractor.Prefer(ctx, e.part)
	}
	return e.contractor.Count(ctx, e.part, e.Found)
}

// Count commits to a plan for the value of a part.
func (c *Contractor) Count(ctx context.Context, part *formula.Component, p *plan.Plan) (sum.Factor, error) {
	t, err := c.Commit(ctx, part, p)
	if err != nil {
		return nil, err
	}
	return t.branch(ctx)
}

// Commit is [Contractor.New] for the plan of a part, which it makes the count's.
func (c *Contractor) Commit(ctx context.Context, part *formula.Component, p *plan.Plan) (*Contraction, error) {
	t, err := c.New(ctx, p)
	if err != nil {
		return nil, err
	}
	c.Adopt(&t.Plan)
	t.Part = part
	return t, nil
}

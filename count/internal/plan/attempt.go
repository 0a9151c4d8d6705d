package plan

import (
	"context"
	"math"

	"github.com/tensorcount/tensorcount/count/internal/formula"
	"github.com/tensorcount/tensorcount/count/internal/race"
)

// A plan whose tensors have at most narrowRank indices is never raced.
const narrowRank = 12

// An Attempt is the planning of one component in a race. With a Run method it is an engine.
type Attempt struct {
	// Found is the best plan so far.
	Found *Plan

	planner *Planner
	part    *formula.Component
	// longest is the most seconds that a contraction may take to be of use.
	longest float64
	// gain, if set, is the factor that branching takes off the work of a tree.
	gain     float64
	rounds   int
	forecast race.Forecast
}

// Attempt begins from a plan that may be nil, and looks for one of at most the given seconds.
func (p *Planner) Attempt(part *formula.Component, start *Plan, longest float64) *Attempt {
	return &Attempt{Found: start, planner: p, part: part, longest: min(longest, p.never())}
}

// Plan implements [race.Engine].
func (a *Attempt) Plan(ctx context.Context, horizon float64) error {
	if a.forecast.Final {
		return nil
	}
	p := a.planner
	options := p.Options(ctx, a.part.Network)
	options.GiveUpSeconds = a.longest * float64(p.Threads)
	final := options.GiveUpSeconds <= horizon || options.Budget > 0
	if !final {
		options.GiveUpSeconds = horizon
	}
	options.GiveUpSeconds *= max(a.gain, 1)
	if a.Found != nil {
		options.Start = &a.Found.Plan
	}
	found, err := p.Find(ctx, a.part, options)
	if err != nil {
		return err
	}
	found = a.discounted(found)
	a.Found, a.rounds = found, a.rounds+1
	seconds := found.Time(p.Threads)
	if seconds > a.longest {
		seconds = math.Inf(1)
	}
	within := found.Work() <= horizon && seconds <= a.longest
	narrow := found.Cost.MaxRank <= narrowRank && len(found.Plan.Sliced) == 0
	a.forecast = race.Forecast{Seconds: seconds, Within: within, Final: final || within, Sure: a.rounds == 1 && within || narrow}
	return nil
}

// Settle ends the attempt with a plan that is known to win.
func (a *Attempt) Settle(plan *Plan) {
	a.Found, a.forecast = plan, race.Forecast{Seconds: plan.Time(a.planner.Threads), Final: true, Sure: true}
}

// Conclude ends the attempt with a plan whose work is a rough estimate, and which has yet to win.
func (a *Attempt) Conclude(plan *Plan, horizon float64) {
	a.Found = plan
	a.forecast = race.Forecast{Seconds: plan.Time(a.planner.Threads), Within: plan.Work() <= horizon, Final: true, Rough: true}
}

// Discount says by what factor branching beats this tree, and so the later ones.
func (a *Attempt) Discount(gain float64) {
	a.gain = gain
	a.Found = a.discounted(a.Found)
	a.forecast.Seconds /= gain
}

func (a *Attempt) discounted(tree *Plan) *Plan {
	if a.gain == 0 {
		return tree
	}
	return &Plan{Result: tree.Result, Passes: tree.Passes, Branched: tree.Work() / a.gain}
}

// Forecast implements [race.Engine].
func (a *Attempt) Forecast() race.Forecast { return a.forecast }

// Close implements [race.Engine].
func (*Attempt) Close() {}

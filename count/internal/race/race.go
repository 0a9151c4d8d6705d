// Package race shares the time for one component among the engines that could solve it.
//
// Some engines, such as contraction, can predict their time once they have planned. Others, such
// as search, are blind: they can only try. So the race goes in rounds. In each, the first kind
// looks for a solution within the round's horizon, which costs it little if there is none, and
// each blind engine gets a share of the time at stake. The wrong choice then costs a small factor.
//
// A deadline has no say until it rules a choice out, so a generous one changes nothing.
package race

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/tensorcount/tensorcount/count/internal/clock"
)

// An Engine is one way to solve a component. A solution is of type T, whose zero value means none.
type Engine[T comparable] interface {
	// Plan goes on for as long as there is hope of a solution within the horizon, which is in
	// seconds on one thread.
	Plan(ctx context.Context, horizon float64) error
	Forecast() Forecast
	// Run works for about the given seconds. An engine that is not blind runs only when it has
	// won, after the others have been closed, and its turn is endless.
	Run(ctx context.Context, seconds float64) (T, error)
	// Close frees the engine's memory. It may be called more than once.
	Close()
}

// A Forecast is what an engine knows of its chances.
type Forecast struct {
	// Seconds is the time that a solution takes. It is infinite if that is too long to be of use.
	Seconds float64
	// Within says that the solution is within the horizon, and Final that a wider one would not
	// improve it. Sure says that no other engine need be tried.
	Within, Final, Sure bool
	// Rough says that Seconds comes from a sample, of a formula that suits a blind engine too.
	Rough bool

	// Blind says that the engine cannot predict, so that only the fields below count.
	Blind bool
	// Spent is the time of the turns that the next one builds on. Forgetful says that none does.
	Spent     float64
	Forgetful bool
	// Dull says that the turns have shown no advantage over a contraction, and Out that no further
	// turn can succeed.
	Dull, Out bool
}

// A Race is the contest for one component.
type Race[T comparable] struct {
	// Engines may hold nil for one that does not suit the component.
	Engines []Engine[T]
	// Constraints is the size of the component.
	Constraints int
	Now         clock.Clock
	// Allowed is the time after which the race is given up. It may be infinite.
	Allowed float64
	// Workers says that the predicted work will be spread over other machines.
	Workers bool
	// Interlude, if set, is given one long turn once no engine has proved quick.
	Interlude func(ctx context.Context, seconds float64) (T, error)

	started time.Time
}

// Run returns the first solution, or none if every engine is out or the time allowed is over.
func (r Race[T]) Run(ctx context.Context) (solution T, err error) {
	var none T
	r.started = r.Now()
	r.Engines = slices.DeleteFunc(slices.Clone(r.Engines), func(e Engine[T]) bool { return e == nil })
	defer r.closeAllBut(nil)
	horizon := firstHorizon + horizonPerConstraint*float64(r.Constraints)
	for round := 1; ; round, horizon = round+1, horizon*horizonGrowth {
		favourite, best, err := r.survey(ctx, horizon)
		if err != nil {
			return none, err
		}
		if best.Sure || len(r.blind()) == 0 {
			return r.finish(ctx, favourite)
		}
		if r.Interlude != nil && round == interludeRound && !best.Within {
			solution, err = r.Interlude(ctx, interludeShare*min(r.Now.Left(ctx), best.Seconds))
		}
		stakes := judge(best, horizon, r.Now.Left(ctx), r.Workers, r.Interlude != nil && round < interludeRound)
		for _, e := range r.blind() {
			if solution == none && err == nil {
				solution, err = r.gamble(ctx, e, stakes)
			}
		}
		switch {
		case solution != none || err != nil:
			return solution, err
		case stakes.last || best.Final && len(r.blind()) == 0:
			return r.finish(ctx, favourite)
		case r.allowed() <= 0:
			return none, nil
		}
	}
}

func (r Race[T]) allowed() float64 { return r.Allowed - r.Now.Since(r.started) }

// blind lists the blind engines that are not out.
func (r Race[T]) blind() []Engine[T] {
	return slices.DeleteFunc(slices.Clone(r.Engines), func(e Engine[T]) bool {
		forecast := e.Forecast()
		return !forecast.Blind || forecast.Out
	})
}

// survey has the engines plan, and returns the one with the best forecast, if any can predict.
func (r Race[T]) survey(ctx context.Context, horizon float64) (favourite Engine[T], best Forecast, err error) {
	if len(r.blind()) == 0 { // nothing is gained by a near horizon
		horizon = math.Inf(1)
	}
	best.Seconds = math.Inf(1)
	final := true
	for _, e := range r.Engines {
		if e.Forecast().Blind || best.Sure {
			continue
		}
		err = e.Plan(ctx, min(horizon, best.Seconds))
		if err != nil {
			return nil, best, err
		}
		forecast := e.Forecast()
		if final = final && forecast.Final; favourite == nil || forecast.Sure || forecast.Seconds < best.Seconds {
			favourite, best = e, forecast
		}
	}
	// An engine that is final says no more, so the horizon may have passed it. No other is asked to look further than that.
	best.Final = final || best.Within || best.Final && best.Seconds <= horizon
	return favourite, best, ctx.Err()
}

// gamble gives a blind engine its turn. A short one comes first, which shows whether it is dull.
func (r Race[T]) gamble(ctx context.Context, e Engine[T], s stakes) (solution T, err error) {
	var none T
	for _, share := range [...]float64{dullShare, blindShare} {
		f := e.Forecast()
		turn := share*s.of(f) - f.Spent
		switch {
		case f.Out, share == dullShare && f.Forgetful, share == blindShare && f.Dull && s.hopeful:
			continue
		case f.Forgetful && s.forlorn && len(r.blind()) == 1: // growing turns would only repeat work
			turn = math.Inf(1)
		}
		if turn = min(turn, r.allowed()); turn > 0 {
			solution, err = e.Run(ctx, turn)
		}
		if solution != none || err != nil {
			return solution, err
		}
	}
	return none, ctx.Err()
}

func (r Race[T]) finish(ctx context.Context, favourite Engine[T]) (none T, err error) {
	if favourite == nil {
		return none, nil
	}
	r.closeAllBut(favourite)
	return favourite.Run(ctx, math.Inf(1))
}

func (r Race[T]) closeAllBut(kept Engine[T]) {
	for _, e := range r.Engines {
		if e != kept {
			e.Close()
		}
	}
}

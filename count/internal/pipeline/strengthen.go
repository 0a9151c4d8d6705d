package pipeline

import (
	"context"
	"math"
	"slices"

	"github.com/tensorcount/tensorcount/cnf"
	"github.com/tensorcount/tensorcount/count/internal/clock"
	"github.com/tensorcount/tensorcount/count/internal/contraction"
	"github.com/tensorcount/tensorcount/count/internal/fault"
	"github.com/tensorcount/tensorcount/count/internal/formula"
	"github.com/tensorcount/tensorcount/count/internal/race"
	"github.com/tensorcount/tensorcount/count/internal/searching"
	"github.com/tensorcount/tensorcount/count/internal/sum"
	"github.com/tensorcount/tensorcount/internal/base/parallel"
	"github.com/tensorcount/tensorcount/internal/logic/simplify"
)

// worthwhile is the part of its variables or literals that a formula must lose for its race to start again. One that
// keeps its shown variables must lose more, since a search has the same models to find, and has found some.
const worthwhile, worthwhileIfHidden = 0.02, 0.25

// A strengthening is the interlude of a race: it simplifies the component with a SAT solver.
type strengthening struct {
	contractor *contraction.Contractor
	part       *formula.Component
	engines    []race.Engine[sum.Factor]
	domains    *searching.Domains
}

// A companion is an engine that can use the threads which the simplifier leaves idle.
type companion interface {
	// Beside returns only with a count, or when the context ends.
	Beside(ctx context.Context) (sum.Factor, error)
}

// run returns nil if the race should go on as it was.
func (s strengthening) run(ctx context.Context, seconds float64) (sum.Factor, error) {
	simplified, winner, err := s.simplify(ctx, seconds)
	if winner != nil || err != nil || simplified == nil {
		return winner, err
	}
	if slices.ContainsFunc(simplified.Components, func(c simplify.Component) bool { return littleBetter(c.Formula, s.part.Formula) }) {
		return nil, nil
	}
	favourite, predicted := s.closeAllButFavourite(ctx)
	turn, cancel := ctx, context.CancelFunc(func() {})
	if favourite != nil { // a smaller formula can be far wider, so it gets only as long as the plan in hand
		turn, cancel = context.WithTimeout(ctx, clock.Duration(predicted))
	}
	defer cancel()
	before := *s.contractor.Report
	product, err := choose(turn, s.contractor, &parts{simplified.Factor, formula.Components(simplified, s.part.Variables), simplified, s.domains}, false)
	if favourite != nil && ctx.Err() == nil && (fault.OutOfTime(err) || fault.OutOfMemory(err)) {
		*s.contractor.Report = before
		return favourite.Run(ctx, math.Inf(1))
	}
	if err != nil {
		return nil, err
	}
	return product, nil
}

// closeAllButFavourite keeps the engine that predicts the least time, if that is within the time left.
func (s strengthening) closeAllButFavourite(ctx context.Context) (favourite race.Engine[sum.Factor], predicted float64) {
	predicted = s.contractor.Now.Left(ctx)
	for _, e := range s.engines {
		if e != nil && !e.Forecast().Blind && e.Forecast().Seconds < predicted {
			favourite, predicted = e, e.Forecast().Seconds
		}
	}
	for _, e := range s.engines {
		if e != nil && e != favourite {
			e.Close()
		}
	}
	return favourite, predicted
}

// simplify returns neither a formula nor a count if the seconds were not enough.
func (s strengthening) simplify(ctx context.Context, seconds float64) (simplified *simplify.Result, winner sum.Factor, err error) {
	s.contractor.Watch.Enter(clock.Simplify)
	shared, stop := context.WithTimeout(ctx, clock.Duration(seconds))
	defer stop()
	tasks := []func() error{func() (err error) {
		simplified, err = simplify.Run(shared, s.part.Formula, simplify.Options{Effort: simplify.Strong, Log: s.contractor.Certify})
		return err
	}}
	for _, e := range s.engines {
		if other, can := e.(companion); can && len(tasks) == 1 {
			tasks = append(tasks, func() (err error) {
				winner, err = other.Beside(shared)
				return err
			})
		}
	}
	err = parallel.Each(ctx, len(tasks), len(tasks), func(_, task int) error {
		defer stop()
		err := tasks[task]()
		if shared.Err() == nil {
			return err
		}
		return ctx.Err()
	})
	return simplified, winner, err
}

// littleBetter reports whether a part of a simplified formula is much like the whole.
func littleBetter(part, whole *cnf.Formula) bool {
	least := worthwhile
	if part.Projected && len(part.Shown) == len(whole.Shown) {
		least = worthwhileIfHidden
	}
	alike := func(after, before int) bool { return float64(after) > (1-least)*float64(before) }
	return part.Projected == whole.Projected && alike(part.Variables, whole.Variables) && alike(formula.Literals(part), formula.Literals(whole))
}

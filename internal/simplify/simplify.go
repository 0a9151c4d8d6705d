// Package simplify rewrites a formula as a number times a product of smaller, narrower
// formulas, keeping its count exactly. docs/simplifier.md describes the rules.
package simplify

import (
	"context"
	"errors"
	"fmt"

	"github.com/tensorcount/tensorcount/cnf"
)

// Effort says how hard to try. Budgets count work, so the result depends on the input alone.
type Effort uint8

// The efforts.
const (
	None   Effort = iota // only normalise the constraints and split them into components
	Normal               // the rules that need no more than unit propagation
	Strong               // also those that need a SAT solver; may take seconds
)

// Options steer [Run].
type Options struct {
	Effort Effort
	// Keep lists variables that must each end up in a component.
	Keep []int32
	// AnyWeights allows only the steps that are valid for every choice of weights. No
	// variable is then Eliminated, and the components' structure does not depend on the weights.
	AnyWeights bool
	// Log asks for [Result.Log], and allows only the steps that unit propagation confirms.
	// It goes neither with Keep nor with a projected formula.
	Log bool
}

// Run simplifies f, which it does not change.
func Run(ctx context.Context, f *cnf.Formula, options Options) (*Result, error) {
	if options.Log && (f.Projected || len(options.Keep) > 0) {
		return nil, errors.New("no log can be kept for a projected formula or with variables left alone")
	}
	for _, v := range options.Keep {
		if v < 1 || int(v) > f.Variables {
			return nil, fmt.Errorf("variable %d is not among the formula's %d", v, f.Variables)
		}
	}
	s := newState(ctx, f, options)
	if options.Effort > None {
		s = s.simplify(narrow)
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return s.result(), nil
}

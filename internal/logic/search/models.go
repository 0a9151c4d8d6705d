package search

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"

	"github.com/tensorcount/tensorcount/cnf"
	"github.com/tensorcount/tensorcount/internal/logic/internal/number"
	"github.com/tensorcount/tensorcount/internal/logic/problem"
)

// ErrNegative is returned for samples or a best model if a shown variable has a negative weight.
var ErrNegative = errors.New("a weight is negative")

// A Sampler draws models with chances in proportion to their weights, to the precision of float64.
// It is safe for concurrent use.
type Sampler struct{ evaluation *evaluation }

// Sampler returns nil if the models that meet the assumptions have no weight.
func (c *Circuit) Sampler(ctx context.Context, q Query) (*Sampler, error) {
	if c.hasNegative(q.Weights) {
		return nil, ErrNegative
	}
	q.Exact = false
	e, err := c.evaluate(ctx, q, false)
	if err != nil || e.total() == nil || number.IsZero(e.total()) {
		return nil, err
	}
	return &Sampler{e}, nil
}

// Draw returns a model. Element v-1 belongs to variable v, and is false if that is hidden.
func (s *Sampler) Draw(r *rand.Rand) []bool {
	values := s.evaluation.values
	return s.evaluation.model(func(children []int32) int32 {
		a, b := values[children[0]], values[children[1]]
		if b == nil || a != nil && r.Float64() < number.Share(a, b) {
			return children[0]
		}
		return children[1]
	})
}

// Best returns a model of the greatest weight, in the form of [Sampler.Draw], or nil if none meets
// the assumptions. Weights are compared exactly. With [Options.First], only those variables' values
// matter: they are the ones under which the count is greatest.
func (c *Circuit) Best(ctx context.Context, q Query) ([]bool, error) {
	if c.hasNegative(q.Weights) {
		return nil, ErrNegative
	}
	q.Exact = true
	e, err := c.evaluate(ctx, q, true)
	if err != nil || e.total() == nil {
		return nil, err
	}
	return e.model(e.larger), nil
}

func (c *Circuit) hasNegative(weights []cnf.Weight) bool {
	for v, original := range c.problem.Original {
		if weights != nil && !c.problem.Hidden[v] && min(weights[original-1].True.Sign(), weights[original-1].False.Sign()) < 0 {
			return true
		}
	}
	return false
}

// model collects the literals from the root down, through one child of each sum.
func (c *Circuit) model(pick func(children []int32) int32) []bool {
	model := make([]bool, c.problem.Variables)
	for stack := []int32{c.root}; len(stack) > 0; {
		isSum, literals, children := c.parts(stack[len(stack)-1])
		if isSum {
			stack[len(stack)-1] = pick(children)
			continue
		}
		stack = slices.Replace(stack, len(stack)-1, len(stack), children...)
		for _, l := range literals {
			model[c.problem.Original[problem.Lit(l).Var()]-1] = problem.Lit(l).Positive()
		}
	}
	return model
}

package pipeline

import (
	"context"
	"math/big"

	"github.com/tensorcount/tensorcount/cnf"
	"github.com/tensorcount/tensorcount/count/internal/clock"
	"github.com/tensorcount/tensorcount/count/internal/fault"
	"github.com/tensorcount/tensorcount/count/internal/formula"
	"github.com/tensorcount/tensorcount/count/internal/plan"
	"github.com/tensorcount/tensorcount/count/internal/proof"
	"github.com/tensorcount/tensorcount/count/internal/searching"
	"github.com/tensorcount/tensorcount/count/internal/sum"
	"github.com/tensorcount/tensorcount/internal/data/reduce"
	"github.com/tensorcount/tensorcount/internal/logic/simplify"
)

// The count of a formula is the constant times the counts of the components.
type parts struct {
	constant   *big.Rat
	components []formula.Component
	simplified *simplify.Result
	// domains, if set, races each component with the whole formula.
	domains *searching.Domains
}

// countedWhole reports whether the count of the whole formula is known, so that those of the parts are of no use.
func (p *parts) countedWhole() bool { return p.domains != nil && p.domains.Count != nil }

// split simplifies a formula in the form that the cache knows.
func split(ctx context.Context, p *plan.Planner, f *cnf.Formula) (*parts, error) {
	form := p.FirstForm(f)
	p.Watch.Enter(clock.Simplify)
	if p.Decomposition != nil {
		return asGiven(f)
	}
	options := simplify.Options{Effort: simplify.Normal, Log: p.Certify}
	if p.NoSimplify {
		options.Effort = simplify.None
	}
	simplified, err := simplify.Run(ctx, form.Formula, options)
	if err != nil {
		return nil, err
	}
	constant, err := sum.Times(ctx, []*big.Rat{simplified.Factor, formula.Factor(f)})
	return &parts{constant, formula.Components(simplified, form.Numbers), simplified, nil}, err
}

// asGiven keeps the formula whole, since a ready decomposition describes no other.
func asGiven(f *cnf.Formula) (*parts, error) {
	if f.Projected {
		return nil, fault.Input("a projected formula cannot be counted from a ready tree decomposition")
	}
	network, err := reduce.AsGiven(f)
	if err != nil {
		return nil, fault.Inputf("with a ready tree decomposition: %v", err)
	}
	whole := simplify.Component{Formula: f, Variables: formula.UpTo(f.Variables), Numbers: formula.UpTo(len(f.Constraints))}
	return &parts{formula.Factor(f), []formula.Component{{Formula: f, Network: network}}, &simplify.Result{Components: []simplify.Component{whole}}, nil}, nil
}

// A product is the factor of a formula whose components each have theirs.
type product struct {
	sum.Product
	simplified *simplify.Result
}

// Prove implements [proof.Provable].
func (p *product) Prove(ctx context.Context, w *proof.Writer) error {
	return w.Parts(ctx, p.simplified, p.Factors)
}

// Package pipeline takes a formula or a network to its count, one stage after another.
package pipeline

import (
	"context"
	"math"
	"slices"

	"github.com/tensorcount/tensorcount/cnf"
	"github.com/tensorcount/tensorcount/count/internal/call"
	"github.com/tensorcount/tensorcount/count/internal/contraction"
	"github.com/tensorcount/tensorcount/count/internal/fault"
	"github.com/tensorcount/tensorcount/count/internal/formula"
	"github.com/tensorcount/tensorcount/count/internal/plan"
	"github.com/tensorcount/tensorcount/count/internal/proof"
	"github.com/tensorcount/tensorcount/count/internal/race"
	"github.com/tensorcount/tensorcount/count/internal/searching"
	"github.com/tensorcount/tensorcount/count/internal/sum"
	"github.com/tensorcount/tensorcount/internal/data/expand"
	"github.com/tensorcount/tensorcount/internal/logic/sat"
	"github.com/tensorcount/tensorcount/tensor"
)

// engines is the table of those that race for a component. Each returns nil if it does not suit.
func engines(c *contraction.Contractor, part *formula.Component) []race.Engine[sum.Factor] {
	return []race.Engine[sum.Factor]{
		c.Engine(part),
		searching.Engine(c.Call, part),
		logicEngine(c, part),
		diagramEngine(c, part),
	}
}

// Formula counts the models of a valid formula under a query that has been checked.
func Formula(ctx context.Context, c *contraction.Contractor, given *cnf.Formula, q formula.Query) (*call.Answer, error) {
	subject := proof.Subject{Formula: formula.Query{Weights: q.Weights}.Apply(given), Assume: q.Assume}
	f := subject.Formula
	if expand.Needed(f) {
		x, err := Expand(ctx, c.Call, f)
		if err != nil {
			return nil, err
		}
		packed, err := pack(ctx, c.Call, f, x)
		if err != nil {
			return nil, err
		}
		if packed != nil {
			return packed.count(ctx, c, q.Assume)
		}
		if f, subject.Shape, c.Schedule = &x.Formula, &x.Shape, x.Schedule; x.Odd != 0 {
			return complexFormula(ctx, c, subject, x)
		}
	}
	answer, product, err := plainFormula(ctx, c, formula.Query{Assume: q.Assume}.Apply(f))
	if err == nil && c.Certify {
		err = proof.Certify(ctx, c.Call, subject, answer, product)
	}
	return answer, err
}

// plainFormula counts one without sums, whose weights are real.
func plainFormula(ctx context.Context, c *contraction.Contractor, f *cnf.Formula) (*call.Answer, *product, error) {
	parts, err := split(ctx, &c.Planner, f)
	if err != nil {
		return nil, nil, err
	}
	parts.domains = searching.NewDomains(c.Call, f)
	product, err := choose(ctx, c, parts, !c.NoSimplify)
	if err != nil {
		return nil, nil, err
	}
	if parts.countedWhole() {
		product.Product = sum.Product{Constant: formula.Factor(f), Factors: []sum.Factor{parts.domains.Count}}
	}
	answer, err := evaluate(ctx, c, f.Type(), product)
	if err != nil {
		return nil, nil, err
	}
	if answer.Entries = nil; !answer.Satisfiable && !parts.simplified.Unsatisfiable && !formula.Positive(f) {
		answer.Satisfiable, err = sat.Satisfiable(ctx, f)
	}
	return answer, product, err
}

// Network contracts a valid network, by the given plan unless that is nil.
func Network(ctx context.Context, c *contraction.Contractor, given *tensor.Network, known *plan.Plan) (*call.Answer, error) {
	net, shape, err := ExpandNetwork(ctx, c.Call, given)
	if err != nil {
		return nil, err
	}
	var factor sum.Factor
	switch part := (&formula.Component{Network: net}); {
	case known != nil:
		factor, err = c.Count(ctx, part, known)
	case TakesAsFormula(c.Settings, net):
		factor, err = asFormula(ctx, c, net)
	default:
		c.VisitNetwork(net)
		factor, err = compete(ctx, c, part, nil, false)
	}
	if err != nil {
		return nil, err
	}
	answer, err := evaluate(ctx, c, "network", factor)
	if err != nil {
		return nil, err
	}
	if answer.Satisfiable = slices.ContainsFunc(answer.Entries, sum.MayBeOther); shape != nil {
		err = addUpParts(ctx, answer)
	} else if len(net.Free) == 0 {
		answer.Entries = nil
	}
	if provable, can := factor.(proof.Provable); can && c.Certify && err == nil {
		err = proof.Certify(ctx, c.Call, proof.Subject{Network: given, Shape: shape}, answer, provable)
	}
	if len(given.Free) == 0 {
		answer.Entries = nil
	}
	return answer, err
}

// choose gives each component to the engine that suits it. With strong set, a component that no
// engine solves quickly is simplified further.
func choose(ctx context.Context, c *contraction.Contractor, p *parts, strong bool) (*product, error) {
	product := &product{sum.Product{Constant: p.constant}, p.simplified}
	for i := 0; i < len(p.components) && !p.countedWhole(); i++ {
		factor, err := compete(ctx, c, &p.components[i], p.domains, strong)
		if err != nil {
			return nil, err
		}
		product.Factors = append(product.Factors, factor)
	}
	return product, nil
}

func compete(ctx context.Context, c *contraction.Contractor, part *formula.Component, domains *searching.Domains, strong bool) (sum.Factor, error) {
	r := race.Race[sum.Factor]{Engines: engines(c, part), Now: c.Now, Allowed: math.Inf(1), Workers: c.Runner != nil}
	if part.Formula != nil {
		r.Constraints = len(part.Formula.Constraints)
	}
	own := r.Engines
	if strong {
		r.Interlude = strengthening{c, part, own, domains}.run
	}
	if domains != nil {
		r.Engines = append(slices.Clip(own), domains)
	}
	factor, err := r.Run(ctx)
	if !slices.ContainsFunc(own, predictsADay) {
		c.Report.Wide = true
	}
	if factor == nil && err == nil {
		err = fault.ErrMemory // nothing else puts an engine out
	}
	return factor, err
}

func predictsADay(e race.Engine[sum.Factor]) bool {
	return e != nil && !e.Forecast().Blind && e.Forecast().Seconds < 24*3600
}

// evaluate makes the float64 answer known before it computes anything exactly.
func evaluate(ctx context.Context, c *contraction.Contractor, kind string, f sum.Factor) (*call.Answer, error) {
	entries, err := c.Evaluate(ctx, f, func(estimates []sum.Count) {
		if total, err := sum.Add(ctx, estimates); err == nil {
			c.Report.Estimate = &total.Estimate
			c.Watch.Tell(1)
		}
	})
	if err != nil {
		return nil, err
	}
	total, err := sum.Add(ctx, entries)
	if err != nil {
		return nil, err
	}
	c.Leave()
	answer := c.Answer(kind, total)
	answer.Entries = entries
	return answer, nil
}

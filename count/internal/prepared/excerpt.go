package prepared

import (
	"context"
	"math/big"
	"slices"

	"github.com/tensorcount/tensorcount/cnf"
	"github.com/tensorcount/tensorcount/count/internal/call"
	"github.com/tensorcount/tensorcount/count/internal/formula"
	"github.com/tensorcount/tensorcount/count/internal/sum"
	"github.com/tensorcount/tensorcount/internal/contract/engine"
	"github.com/tensorcount/tensorcount/internal/logic/simplify"
)

// Counting afresh for each variable repeats nearly the same simplifying each time. Once the formula is simplified, a
// marginal needs only the components that the variable, or its definition, is over: all else cancels.

// A digest is a formula that has been simplified for one query, and whose count is not zero.
type digest struct {
	*simplify.Result
	definitions map[int32][][]cnf.Literal
	// totals is by component.
	totals []sum.Count
}

// newDigest returns nil if there are to be no excerpts.
func (p *Prepared) newDigest(ctx context.Context, c call.Call, q formula.Query) (*digest, error) {
	// The errors of rounded totals would add up, and an expansion needs its schedule.
	if p.formula.Projected || c.Rounding != nil || p.schedule != nil {
		return nil, nil
	}
	simplified, err := simplifyForQueries(ctx, c, q.Apply(p.formula), false)
	if err != nil {
		return nil, err
	}
	d := &digest{Result: simplified, definitions: map[int32][][]cnf.Literal{}}
	for _, definition := range d.Definitions {
		d.definitions[definition.Variable] = definition.Clauses
	}
	for _, part := range d.Components {
		answer, err := New(part.Formula).countAfresh(ctx, c, formula.Query{})
		if err != nil || sum.MayBeZero(answer.Count) {
			return nil, err
		}
		d.totals = append(d.totals, answer.Count)
	}
	return d, nil
}

// An excerpt is a formula of some components and free variables, and of the gates that say what is asked about them.
type excerpt struct {
	*digest
	cnf.Formula
	// totals has the count of each component and free variable.
	totals []sum.Count
	exact  bool
	// offsets has the number of variables before each component, and free the variables that stand for free ones.
	offsets, free map[int32]int32
}

// truth is the first variable of every excerpt.
const truth cnf.Literal = 1

// excerptFor returns one that requires a literal, or nil if that is defined by other defined ones.
func (d *digest) excerptFor(literal cnf.Literal, exact bool) *excerpt {
	if d == nil {
		return nil
	}
	e := &excerpt{digest: d, exact: exact, offsets: map[int32]int32{}, free: map[int32]int32{}}
	e.require(e.variable(unweighted))
	literal = d.representative(literal)
	if d.Fates[formula.Variable(literal)-1].Kind != simplify.Eliminated {
		e.require(e.literal(literal))
		return e
	}
	var failures []cnf.Literal
	for _, clause := range d.definitions[formula.Variable(literal)] {
		var own []cnf.Literal
		for _, l := range clause {
			own = append(own, e.literal(l))
		}
		switch {
		case slices.Contains(own, 0):
			return nil
		case literal < 0:
			e.require(own...)
		default:
			failures = append(failures, e.failure(own))
		}
	}
	if literal > 0 {
		e.require(append(failures, -truth)...)
	}
	return e
}

var unweighted = cnf.Weight{True: engine.One, False: engine.One}

func (d *digest) representative(literal cnf.Literal) cnf.Literal {
	if fate := d.Fates[formula.Variable(literal)-1]; fate.Kind == simplify.Equivalent {
		return signed(fate.Literal, literal)
	}
	return literal
}

func (e *excerpt) variable(weight cnf.Weight) cnf.Literal {
	e.Variables, e.Weights = e.Variables+1, append(e.Weights, weight)
	return cnf.Literal(e.Variables)
}

func (e *excerpt) require(literals ...cnf.Literal) {
	e.Constraints = append(e.Constraints, cnf.Constraint{Literals: literals})
}

// failure returns a literal that is true just when a clause is false.
func (e *excerpt) failure(clause []cnf.Literal) cnf.Literal {
	if len(clause) == 1 {
		return -clause[0]
	}
	gate := e.variable(unweighted)
	for _, l := range clause {
		e.require(-gate, -l)
	}
	e.require(append(clause, gate)...)
	return gate
}

// literal brings in what a literal of the whole formula belongs to. It returns zero for an eliminated one.
func (e *excerpt) literal(literal cnf.Literal) cnf.Literal {
	literal = e.representative(literal)
	v := formula.Variable(literal)
	switch fate := e.Fates[v-1]; fate.Kind {
	case simplify.Fixed:
		return signed(signed(truth, fate.Literal), literal)
	case simplify.Free:
		if e.free[v] == 0 {
			e.free[v] = e.variable(*fate.Weight)
			e.totals = append(e.totals, sum.Constant(new(big.Rat).Add(fate.Weight.True, fate.Weight.False), e.exact))
		}
		return signed(e.free[v], literal)
	case simplify.InComponent:
		return signed(shifted(fate.Literal, e.offset(fate.Component)), literal)
	default:
		return 0
	}
}

func shifted(literal cnf.Literal, offset int32) cnf.Literal { return literal + signed(offset, literal) }

func (e *excerpt) offset(component int32) int32 {
	if e.offsets[component] > 0 {
		return e.offsets[component]
	}
	part, offset := e.Components[component].Formula, int32(e.Variables)
	e.Variables, e.Weights = e.Variables+part.Variables, append(e.Weights, formula.Weights(part)...)
	for _, constraint := range part.Constraints {
		constraint.Literals = slices.Clone(constraint.Literals)
		for i, l := range constraint.Literals {
			constraint.Literals[i] = shifted(l, offset)
		}
		e.Constraints = append(e.Constraints, constraint)
	}
	e.offsets[component], e.totals = offset, append(e.totals, e.digest.totals[component])
	return offset
}

// share returns the count under a literal, and the count of which it is a share.
func (p *Prepared) share(ctx context.Context, c call.Call, d *digest, q formula.Query, literal cnf.Literal, whole sum.Count) (part *call.Answer, total sum.Count, err error) {
	if e := d.excerptFor(literal, c.Exact); e != nil {
		total, err = sum.Multiply(ctx, e.totals, c.Exact)
		if err != nil {
			return nil, total, err
		} else if !sum.MayBeZero(total) {
			part, err = New(&e.Formula).countAfresh(ctx, c, formula.Query{})
			return part, total, err
		}
	}
	part, err = p.countAfresh(ctx, c, formula.Query{Assume: append(slices.Clip(q.Assume), literal), Weights: q.Weights})
	return part, whole, err
}

package count

import (
	"context"
	"math/big"
	"slices"
	"time"

	"github.com/tensorcount/tensorcount/cache"
	"github.com/tensorcount/tensorcount/cnf"
	"github.com/tensorcount/tensorcount/decomp"
	"github.com/tensorcount/tensorcount/tensor"
)

// A visit is a count's use of the plan cache. A nil one plans without it.
type visit struct {
	*cache.Visit
	// given has the number in the caller's formula of each variable, if they have been renamed.
	given     []int32
	variables map[*tensor.Network][]int32
}

func (c *counter) usesCache() bool {
	o := &c.options
	return o.Cache != nil && o.Method != Search && o.Decomposition == nil && o.Decomposer == nil
}

// visitFormula returns a formula with the count of f, in the form in which the cache first saw it.
// Unless that is f itself, its variable |renaming[v-1]| stands for variable v, negated if that is.
func (c *counter) visitFormula(f *cnf.Formula) (_ *cnf.Formula, renaming []cnf.Literal) {
	if !c.usesCache() || c.visit != nil {
		return f, nil
	}
	defer c.chargePlanning(time.Now())
	c.visit = &visit{Visit: c.options.Cache.Visit(outlineOf(f)), variables: map[*tensor.Network][]int32{}}
	constraints, renaming := c.visit.FirstForm()
	if renaming == nil || c.options.Certify { // a certificate speaks of the formula as given
		return f, nil
	}
	c.visit.given = make([]int32, len(renaming))
	for i, literal := range renaming {
		c.visit.given[variableOf(literal)-1] = int32(i + 1)
	}
	return renamed(f, constraints, renaming), renaming
}

func (c *counter) visitNetwork(net *tensor.Network) {
	if !c.usesCache() {
		return
	}
	outline := cache.Outline{Constraints: make([]cache.Constraint, len(net.Tensors))}
	for i, t := range net.Tensors {
		for _, index := range t.Indices {
			outline.Constraints[i].Literals = append(outline.Constraints[i].Literals, int32(index)+1)
		}
	}
	c.visit = &visit{Visit: c.options.Cache.Visit(outline)}
}

// leaveCache ends the visit, if there is one.
func (c *counter) leaveCache() {
	if c.visit == nil {
		return
	}
	defer c.chargePlanning(time.Now())
	if err := c.visit.End(); err != nil {
		c.warnings = append(c.warnings, err.Error())
	}
	c.cache, c.visit = CacheState(c.visit.State()), nil
}

// chargePlanning is for work outside any phase.
func (c *counter) chargePlanning(since time.Time) { c.times.Plan += time.Since(since) }

func variableOf(literal cnf.Literal) int32 { return max(literal, -literal) }

// outlineOf puts literals in one class if the simplifier treats them alike.
func outlineOf(f *cnf.Formula) cache.Outline {
	const hidden, unequal, weightless = 1, 2, 3
	outline := cache.Outline{Classes: make([][2]uint8, f.Variables), Constraints: make([]cache.Constraint, len(f.Constraints))}
	for i, constraint := range f.Constraints {
		outline.Constraints[i] = cache.Constraint{Kind: uint8(constraint.Kind), Literals: constraint.Literals}
	}
	for i, weight := range f.Weights {
		for side, x := range [...]*big.Rat{weight.True, weight.False} {
			if x.Sign() == 0 {
				outline.Classes[i][side] = weightless
			} else if !equal(weight.True, weight.False) {
				outline.Classes[i][side] = unequal
			}
		}
	}
	for i, shown := range shownOf(f) {
		if !shown {
			outline.Classes[i] = [2]uint8{hidden, hidden}
		}
	}
	return outline
}

// equal does without the products that [big.Rat.Cmp] allocates.
func equal(x, y *big.Rat) bool {
	return x == y || x.Num().Cmp(y.Num()) == 0 && x.Denom().Cmp(y.Denom()) == 0
}

// shownOf says in element v-1 whether variable v counts.
func shownOf(f *cnf.Formula) []bool {
	shown := make([]bool, f.Variables)
	for i := range shown {
		shown[i] = !f.Projected
	}
	for _, v := range f.Shown {
		shown[v-1] = true
	}
	return shown
}

func renamed(f *cnf.Formula, constraints []cache.Constraint, renaming []cnf.Literal) *cnf.Formula {
	out := &cnf.Formula{Variables: f.Variables, Constraints: make([]cnf.Constraint, len(constraints)), Projected: f.Projected}
	for i, constraint := range constraints {
		out.Constraints[i] = cnf.Constraint{Kind: cnf.Kind(constraint.Kind), Literals: constraint.Literals}
	}
	out.Weights = slices.Clone(f.Weights)
	for i, weight := range f.Weights {
		if renaming[i] < 0 {
			weight.True, weight.False = weight.False, weight.True
		}
		out.Weights[variableOf(renaming[i])-1] = weight
	}
	for _, v := range f.Shown {
		out.Shown = append(out.Shown, variableOf(renaming[v-1]))
	}
	slices.Sort(out.Shown)
	return out
}

// name says which variables of the visited formula a network's indices are.
func (v *visit) name(net *tensor.Network, variables []int32) {
	if v == nil || net == nil {
		return
	}
	if v.given != nil {
		variables = slices.Clone(variables)
		for i, variable := range variables {
			variables[i] = v.given[variable-1]
		}
	}
	v.variables[net] = variables
}

func (v *visit) part(net *tensor.Network) cache.Part {
	return cache.Part{Network: net, Variables: v.variables[net]}
}

func (v *visit) plan(ctx context.Context, net *tensor.Network, options decomp.Options) (*decomp.Result, error) {
	if v == nil {
		return decomp.Plan(ctx, net, options)
	}
	return v.Plan(ctx, v.part(net), options)
}

// knownPlan returns the journal's plan, or a cached one that has beaten search and can be run in
// the time left, or nil.
func (c *counter) knownPlan(ctx context.Context, net *tensor.Network, options decomp.Options) (*planned, error) {
	if p, err := c.resumePlan(net, options); p != nil || err != nil || c.visit == nil {
		return p, err
	}
	if c.enter(PhasePlan); !c.visit.Preferred(c.visit.part(net), options) {
		return nil, nil
	}
	p, err := c.findPlan(ctx, net, options)
	if deadline, timed := ctx.Deadline(); err != nil || timed && 2*c.secondsFor(p) > time.Until(deadline).Seconds() {
		return nil, err
	}
	return p, nil
}

// beatSearch records that a network's plan has won a race.
func (c *counter) beatSearch(net *tensor.Network, options decomp.Options) {
	if c.visit != nil {
		c.visit.Prefer(c.visit.part(net), options)
	}
}

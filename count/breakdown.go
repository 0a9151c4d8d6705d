package count

import (
	"cmp"
	"context"
	"maps"
	"math/big"
	"slices"
	"sync/atomic"
	"time"

	"github.com/tensorcount/tensorcount/cnf"
	"github.com/tensorcount/tensorcount/float"
	"github.com/tensorcount/tensorcount/internal/engine"
	"github.com/tensorcount/tensorcount/internal/query"
	"github.com/tensorcount/tensorcount/internal/rational"
	"github.com/tensorcount/tensorcount/internal/search"
	"github.com/tensorcount/tensorcount/internal/simplify"
	"github.com/tensorcount/tensorcount/tensor"
)

// A breakdown is a formula simplified by the steps that hold for all weights. Its count is the
// product of its groups' counts. A query changes the weights of a few groups, since to assume a
// literal is to give its negation the weight zero.
type breakdown struct {
	formula *cnf.Formula
	groups  []*group
	// homes[v-1] belongs to variable v, if that is shown and the formula is not known to lack a model.
	homes         []home
	unsatisfiable bool
	// names are for the cache.
	names map[*tensor.Network][]int32

	// solved says that every group has its solver, and that plan sums them up.
	solved atomic.Bool
	plan   Plan
	// products is a binary tree, in heap order, over the groups' counts under the formula's own weights.
	products []atomic.Pointer[search.Count]
}

// A group is a component, or one variable that is fixed or free.
type group struct {
	component
	// members[v-1] lists the literals of the formula that equal the group's variable v.
	members [][]cnf.Literal
	weights []cnf.Weight
	solver  solver
	// found is the best plan, while there is no solver.
	found *planned
}

// A home is the literal of a group that a variable equals.
type home struct {
	group   int
	literal cnf.Literal
}

func (c *counter) breakDown(ctx context.Context, f *cnf.Formula) (*breakdown, error) {
	bare := *f
	bare.Weights = nil
	first, renaming := c.visitFormula(&bare)
	simplified, err := c.simplifyForQueries(ctx, first, true)
	if err != nil {
		return nil, err
	}
	b := &breakdown{formula: f, unsatisfiable: simplified.Unsatisfiable}
	if b.unsatisfiable {
		return b, nil
	}
	for _, part := range simplified.Components {
		b.groups = append(b.groups, &group{members: make([][]cnf.Literal, part.Formula.Variables)})
	}
	if renaming == nil {
		renaming = upTo(f.Variables)
	}
	b.house(simplified.Fates, renaming)
	for i, g := range b.groups {
		for _, members := range g.members {
			g.weights = append(g.weights, jointWeight(members, f.Weight))
		}
		if i >= len(simplified.Components) {
			continue
		}
		part := simplified.Components[i]
		if f.Weights != nil {
			part.Formula.Weights = g.weights
		}
		g.component = newComponent(part.Formula)
		c.visit.name(g.network, part.Variables)
	}
	if b.products = make([]atomic.Pointer[search.Count], 4*len(b.groups)); c.visit != nil {
		b.names = c.visit.variables
	}
	return b, nil
}

func (c *counter) simplifyForQueries(ctx context.Context, f *cnf.Formula, anyWeights bool) (*simplify.Result, error) {
	c.enter(PhaseSimplify)
	options := simplify.Options{Effort: simplify.Normal, AnyWeights: anyWeights}
	if c.options.NoSimplify {
		options.Effort = simplify.None
	} else if f.Projected { // to find the hidden variables that the others define
		options.Effort = simplify.Strong
	}
	return simplify.Run(ctx, f, options)
}

func signed(literal, sign cnf.Literal) cnf.Literal {
	if sign < 0 {
		return -literal
	}
	return literal
}

// house gives each shown variable a home, and makes the groups of single variables.
func (b *breakdown) house(fates []simplify.Fate, renaming []cnf.Literal) {
	b.homes = make([]home, len(renaming))
	singles := map[int32]int{}
	for i, shown := range shownOf(b.formula) {
		if !shown {
			continue
		}
		literal := renaming[i]
		fate := fates[variableOf(literal)-1]
		if fate.Kind == simplify.Equivalent {
			literal = signed(fate.Literal, literal)
			fate = fates[variableOf(literal)-1]
		}
		h := home{group: int(fate.Component), literal: signed(fate.Literal, literal)}
		if fate.Kind != simplify.InComponent {
			if _, known := singles[variableOf(literal)]; !known {
				singles[variableOf(literal)] = len(b.groups)
				g := &group{members: make([][]cnf.Literal, 1)}
				g.solver, b.groups = &single{g, fate.Kind == simplify.Fixed}, append(b.groups, g)
			}
			h = home{group: singles[variableOf(literal)], literal: signed(1, h.literal)}
			if fate.Kind == simplify.Free {
				h.literal = signed(1, literal)
			}
		}
		members := &b.groups[h.group].members[variableOf(h.literal)-1]
		b.homes[i], *members = h, append(*members, signed(cnf.Literal(i+1), h.literal))
	}
}

// jointWeight is that of a variable which equals all the literals.
func jointWeight(literals []cnf.Literal, weightOf func(cnf.Literal) *big.Rat) cnf.Weight {
	product := func(sign cnf.Literal) *big.Rat {
		var factors []*big.Rat
		for _, literal := range literals {
			if weight := weightOf(sign * literal); !equal(weight, engine.One) {
				factors = append(factors, weight)
			}
		}
		if factors == nil {
			return engine.One
		}
		return rational.Product(factors)
	}
	return cnf.Weight{True: product(1), False: product(-1)}
}

// solve looks for the solvers that are missing, and stops at the first that it cannot find.
func (b *breakdown) solve(ctx context.Context, c *counter, limit allowance) (err error) {
	if b.solved.Load() {
		return nil
	}
	if c.visit == nil && c.usesCache() {
		c.visit = &visit{Visit: c.options.Cache.Visit(outlineOf(b.formula)), variables: b.names}
	}
	c.plan = Plan{Method: c.options.Method, Slices: 1}
	solved := true
	for _, g := range b.groups {
		if g.solver == nil {
			started := time.Now()
			if g.solver, err = c.findSolver(ctx, g, limit); err != nil {
				return err
			}
			limit.finding -= time.Since(started).Seconds()
		}
		if solved = g.solver != nil; !solved {
			break
		}
		g.solver.describe(c)
	}
	c.enter("")
	c.leaveCache()
	b.plan = c.plan
	b.solved.Store(solved)
	return nil
}

func (b *breakdown) bytes() (bytes int64) {
	if b == nil {
		return 0
	}
	const perGroup, perVariable, copiesOfComponent = 500, 100, 4
	solved := b.solved.Load()
	for _, g := range b.groups {
		if bytes += perGroup + perVariable*int64(len(g.members)); g.formula != nil {
			bytes += copiesOfComponent * formulaBytes(g.formula)
		}
		if solved {
			bytes += g.solver.bytes()
		}
	}
	return bytes
}

// changes returns by group what a query does to the weights.
func (b *breakdown) changes(q Query) map[int][]query.Change {
	weights := make(map[cnf.Literal]*big.Rat, len(q.Weights)+len(q.Assume))
	maps.Copy(weights, q.Weights)
	for _, literal := range q.Assume {
		weights[-literal] = engine.Zero
	}
	weightOf := func(literal cnf.Literal) *big.Rat { return cmp.Or(weights[literal], b.formula.Weight(literal)) }
	changes, done := map[int][]query.Change{}, map[home]bool{}
	for literal := range weights {
		h := b.homes[variableOf(literal)-1]
		if h.literal = variableOf(h.literal); !done[h] {
			change := query.Change{Variable: h.literal, Weight: jointWeight(b.groups[h.group].members[h.literal-1], weightOf)}
			done[h], changes[h.group] = true, append(changes[h.group], change)
		}
	}
	return changes
}

// counts has each group answer all the queries that touch it together.
func (b *breakdown) counts(ctx context.Context, c *counter, queries []Query) (totals []search.Count, err error) {
	const longestRun = 4096
	for run := range slices.Chunk(queries, longestRun) {
		if b.unsatisfiable {
			totals = append(totals, slices.Repeat([]search.Count{c.constant(new(big.Rat))}, len(run))...)
			continue
		}
		touched, changesByGroup := make([][]int, len(run)), map[int][][]query.Change{}
		for i, q := range run {
			for group, changes := range b.changes(q) {
				touched[i], changesByGroup[group] = append(touched[i], group), append(changesByGroup[group], changes)
			}
		}
		answers := map[int][]search.Count{}
		for group, changes := range changesByGroup {
			if answers[group], err = b.groups[group].solver.counts(ctx, c, changes); err != nil {
				return nil, err
			}
		}
		for _, groups := range touched {
			total, err := b.total(ctx, c, groups, answers)
			if err != nil {
				return nil, err
			}
			totals = append(totals, total)
		}
	}
	return totals, nil
}

// total takes the next answer of each group that a query touches, and multiplies by the other groups.
func (b *breakdown) total(ctx context.Context, c *counter, touched []int, answers map[int][]search.Count) (search.Count, error) {
	slices.Sort(touched)
	factors, err := b.untouched(ctx, c, span{node: 1, to: len(b.groups)}, touched)
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return search.Count{}, err
	}
	for _, group := range touched {
		factors, answers[group] = append(factors, answers[group][0]), answers[group][1:]
	}
	return c.productOf(factors)
}

// A span is a node of the tree of products, and the groups below it.
type span struct{ node, from, to int }

func (s span) halves() (left, right span) {
	middle := (s.from + s.to) / 2
	return span{2 * s.node, s.from, middle}, span{2*s.node + 1, middle, s.to}
}

// untouched returns a few products that cover the span's groups, but for those listed in order.
func (b *breakdown) untouched(ctx context.Context, c *counter, s span, touched []int) ([]search.Count, error) {
	if len(touched) == s.to-s.from {
		return nil, nil
	}
	if len(touched) == 0 {
		product, err := b.product(ctx, c, s)
		return []search.Count{product}, err
	}
	left, right := s.halves()
	cut, _ := slices.BinarySearch(touched, left.to)
	first, err := b.untouched(ctx, c, left, touched[:cut])
	if err != nil {
		return nil, err
	}
	second, err := b.untouched(ctx, c, right, touched[cut:])
	return append(first, second...), err
}

// product is computed once, or twice if a query in Float mode came first.
func (b *breakdown) product(ctx context.Context, c *counter, s span) (search.Count, error) {
	if known := b.products[s.node].Load(); known != nil && (known.Exact != nil || c.options.Mode == Float) {
		return *known, nil
	}
	var factors []search.Count
	var err error
	if s.to-s.from == 1 {
		factors, err = b.groups[s.from].solver.counts(ctx, c, [][]query.Change{nil})
	} else {
		factors, err = b.leaves(ctx, c, s, nil)
	}
	if err != nil {
		return search.Count{}, err
	}
	product, err := c.productOf(factors)
	if err == nil {
		b.products[s.node].Store(&product)
	}
	return product, err
}

// leaves appends the count of each group, since one long product is reduced faster than many pairs.
func (b *breakdown) leaves(ctx context.Context, c *counter, s span, counts []search.Count) ([]search.Count, error) {
	if s.to-s.from == 1 {
		count, err := b.product(ctx, c, s)
		return append(counts, count), cmp.Or(err, ctx.Err())
	}
	left, right := s.halves()
	counts, err := b.leaves(ctx, c, left, counts)
	if err != nil {
		return nil, err
	}
	return b.leaves(ctx, c, right, counts)
}

func (c *counter) constant(x *big.Rat) search.Count {
	count := search.Count{Estimate: float.Round(x)}
	if c.options.Mode != Float {
		count.Exact = x
	}
	return count
}

// productOf compares the arithmetics. Its result shares no memory with the factors.
func (c *counter) productOf(factors []search.Count) (search.Count, error) {
	product := search.Count{Estimate: float.Round(engine.One)}
	var values []*big.Rat
	for _, factor := range factors {
		if product.Estimate = product.Estimate.Times(factor.Estimate); !withinRange(product.Estimate) {
			return product, float.ErrExponent
		}
		values = append(values, factor.Exact)
	}
	if c.options.Mode == Float {
		return product, nil
	}
	product.Exact = new(big.Rat).Set(rational.Product(values))
	return product, compare(product.Estimate, product.Exact)
}

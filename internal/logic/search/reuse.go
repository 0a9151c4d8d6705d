package search

import (
	"cmp"
	"context"
	"slices"

	"github.com/tensorcount/tensorcount/cnf"
	"github.com/tensorcount/tensorcount/internal/logic/internal/number"
	"github.com/tensorcount/tensorcount/internal/logic/problem"
)

// A Baseline keeps the value of every node under some weights. A count under other weights computes
// only the nodes above the variables that differ. It is safe for concurrent use.
type Baseline struct {
	circuit *Circuit
	query   Query
	values  [][]uint64
	bytes   int64
}

// Baseline evaluates the circuit, without the query's assumptions. The query must have weights.
func (c *Circuit) Baseline(ctx context.Context, q Query) (*Baseline, error) {
	q.Assume = nil
	e, err := c.evaluate(ctx, q, false)
	if err != nil {
		return nil, err
	}
	return &Baseline{circuit: c, query: q, values: e.values, bytes: cmp.Or(q.Memory, defaultMemory) - 8*e.room}, nil
}

// Bytes returns the memory that the baseline holds.
func (b *Baseline) Bytes() int64 { return b.bytes }

// Exact reports whether the baseline serves exact queries, or the others.
func (b *Baseline) Exact() bool { return b.query.Exact }

// Count is [Circuit.Count] for a query with weights. It takes those to be unchanged that are the
// same pointers as the baseline's.
func (b *Baseline) Count(ctx context.Context, q Query) (*Result, error) {
	c := b.circuit
	// Exactness and signs change the layout of all the values.
	if len(q.Assume) > 0 || q.Exact != b.query.Exact || c.hasNegative(q.Weights) != c.hasNegative(b.query.Weights) {
		return c.Count(ctx, q)
	}
	e := &evaluation{Circuit: c, room: cmp.Or(q.Memory, defaultMemory) / 8}
	e.Calculator = number.NewCalculator(number.WeightsOf(c.problem, &cnf.Formula{Weights: q.Weights}, q.Exact))
	var err error
	if e.values, err = e.table(); err != nil {
		return nil, err
	}
	copy(e.values, b.values)
	changed := make([]bool, len(c.problem.Original))
	for v, original := range c.problem.Original {
		changed[v] = q.Weights[original-1] != b.query.Weights[original-1]
	}
	if err := e.refresh(ctx, changed); err != nil {
		return nil, err
	}
	return e.Decode(ctx, e.total())
}

// refresh computes the nodes that have a changed variable below them.
func (e *evaluation) refresh(ctx context.Context, changed []bool) (err error) {
	stale := make([]bool, len(e.values))
	isStale := func(child int32) bool { return stale[child] }
	isChanged := func(l int32) bool { return changed[problem.Lit(l).Var()] }
	var value []uint64
	for node := int32(0); node <= e.root && err == nil; node++ {
		if node%nodesPerPoll == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		isSum, literals, children := e.parts(node)
		if stale[node] = slices.ContainsFunc(children, isStale) || slices.ContainsFunc(literals, isChanged); !stale[node] {
			continue
		}
		if e.gather(literals, children); isSum {
			value = e.Sum(value[:0], e.factors[0], e.factors[1])
		} else {
			value = e.Product(value[:0], e.literals, nil, e.factors)
		}
		e.values[node], err = e.keep(value)
	}
	return err
}

package search

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/tensorcount/tensorcount/cnf"
	"github.com/tensorcount/tensorcount/internal/logic/internal/number"
	"github.com/tensorcount/tensorcount/internal/logic/problem"
)

// nodesPerPoll are evaluated between looks at the context.
const nodesPerPoll = 256

// A Query gives the terms on which a circuit is evaluated.
type Query struct {
	// Weights are like [cnf.Formula.Weights].
	Weights []cnf.Weight
	// Assume lists literals of shown variables that must be true.
	Assume []cnf.Literal
	// Exact asks for exact counts beside the float64 ones.
	Exact bool
	// Memory is in bytes. Zero means a gibibyte.
	Memory int64
}

// An evaluation gives each node a value, which is empty if no model of the node meets the assumptions.
type evaluation struct {
	*Circuit
	*number.Calculator
	// room is the number of words that may still be allocated.
	room   int64
	values [][]uint64
	chunk  []uint64

	literals []problem.Lit
	factors  [][]uint64
}

// evaluate takes the larger term in place of a sum if best is set, at the [Circuit.maxima].
func (c *Circuit) evaluate(ctx context.Context, q Query, best bool) (*evaluation, error) {
	excluded, err := c.excluded(q.Assume)
	if err != nil {
		return nil, err
	}
	e := &evaluation{Circuit: c, room: cmp.Or(q.Memory, defaultMemory) / 8}
	e.Calculator = number.NewCalculator(number.WeightsOf(c.problem, &cnf.Formula{Weights: q.Weights}, q.Exact))
	if e.values, err = e.table(); err != nil {
		return nil, err
	}
	var value []uint64
	var maxima []bool
	if best {
		maxima = c.maxima()
	}
	for node := range c.root + 1 {
		if node%nodesPerPoll == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		isSum, literals, children := c.parts(node)
		if !isSum {
			if slices.ContainsFunc(literals, func(l int32) bool { return excluded[l] }) || !e.gather(literals, children) {
				continue
			}
			value = e.Product(value[:0], e.literals, nil, e.factors)
		} else if a, b := e.values[children[0]], e.values[children[1]]; a != nil && b != nil && (!best || !maxima[node]) {
			value = e.Sum(value[:0], a, b)
		} else {
			e.values[node] = e.values[e.larger(children)]
			continue
		}
		if e.values[node], err = e.keep(value); err != nil {
			return nil, err
		}
	}
	return e, nil
}

// excluded marks the literals that the assumptions make false.
func (c *Circuit) excluded(assume []cnf.Literal) ([]bool, error) {
	p := c.problem
	numbers, excluded := make([]int32, p.Variables+1), make([]bool, 2*p.Variables)
	for v, original := range p.Original {
		numbers[original] = int32(v)
	}
	for _, l := range assume {
		v := max(l, -l)
		if v <= 0 || int(v) > p.Variables || p.Hidden[numbers[v]] {
			return nil, fmt.Errorf("cannot assume literal %d: it is not that of a shown variable", l)
		}
		excluded[problem.LitOf(numbers[v], l < 0)] = true
	}
	return excluded, nil
}

// table allocates a value for each node.
func (e *evaluation) table() ([][]uint64, error) {
	if e.room -= 3 * int64(e.root+1); e.room < 0 {
		return nil, ErrMemory
	}
	return make([][]uint64, e.root+1), nil
}

// keep returns a lasting copy of a value.
func (e *evaluation) keep(value []uint64) ([]uint64, error) {
	const longestChunk = 1 << 16
	if len(e.chunk)+len(value) > cap(e.chunk) {
		size := max(len(value), min(2*cap(e.chunk), longestChunk))
		if e.room -= int64(size); e.room < 0 {
			return nil, ErrMemory
		}
		e.chunk = make([]uint64, 0, size)
	}
	e.chunk = append(e.chunk, value...)
	return slices.Clip(e.chunk[len(e.chunk)-len(value):]), nil
}

// gather lists the operands of a product, and reports whether they all have values.
func (e *evaluation) gather(literals, children []int32) bool {
	e.literals, e.factors = e.literals[:0], e.factors[:0]
	for _, l := range literals {
		e.literals = append(e.literals, problem.Lit(l))
	}
	for _, child := range children {
		if e.values[child] == nil {
			return false
		}
		e.factors = append(e.factors, e.values[child])
	}
	return true
}

// larger returns the child of a sum that has a value, or the larger exact one if both have.
func (e *evaluation) larger(children []int32) int32 {
	a, b := e.values[children[0]], e.values[children[1]]
	if a == nil || b != nil && e.Less(a, b) {
		return children[1]
	}
	return children[0]
}

func (e *evaluation) total() []uint64 {
	if e.root < 0 {
		return nil
	}
	return e.values[e.root]
}

// Count returns the count under the query's weights and assumptions.
func (c *Circuit) Count(ctx context.Context, q Query) (*Result, error) {
	e, err := c.evaluate(ctx, q, false)
	if err != nil {
		return nil, err
	}
	return e.Decode(ctx, e.total())
}

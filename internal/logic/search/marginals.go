package search

import (
	"context"

	"github.com/tensorcount/tensorcount/internal/logic/problem"
)

// Marginals returns the count, and in parts[v-1] the parts of it in which variable v is false and
// true. Both are zero for a hidden variable.
func (c *Circuit) Marginals(ctx context.Context, q Query) (total *Result, parts [][2]Count, err error) {
	e, err := c.evaluate(ctx, q, false)
	if err != nil {
		return nil, nil, err
	}
	d := derivation{evaluation: e, sums: make([][]uint64, 2*c.problem.Variables)}
	if e.total() != nil {
		if err := d.run(ctx); err != nil {
			return nil, nil, err
		}
	}
	decoder, err := e.Decoder(ctx)
	if err != nil {
		return nil, nil, err
	}
	parts = make([][2]Count, c.problem.Variables)
	for l, sum := range d.sums {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		part, err := decoder.Result(sum)
		if err != nil {
			return nil, nil, err
		}
		parts[c.problem.Original[l/2]-1][1-l%2] = part.Count
	}
	total, err = decoder.Result(e.total())
	return total, parts, err
}

// A derivation works from the root down. The models that pass through a node weigh its value times
// its outer value, which is the derivative of the count by the node. It needs no division.
type derivation struct {
	*evaluation
	outer [][]uint64
	// sums holds, by literal, the weight of the models seen so far in which it is true.
	sums [][]uint64
	// suffixes[i] is the product of the children after child i.
	suffixes        [][]uint64
	prefix, product []uint64
}

func (d *derivation) run(ctx context.Context) (err error) {
	if d.outer, err = d.table(); err != nil {
		return err
	}
	d.outer[d.root] = d.Product(nil, nil, nil, nil)
	for node := d.root; node >= 0; node-- {
		if node%nodesPerPoll == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		if d.outer[node] == nil {
			continue
		}
		if d.visit(node); d.room < 0 {
			return ErrMemory
		}
		d.room += int64(cap(d.outer[node]))
		d.outer[node] = nil
	}
	return nil
}

func (d *derivation) visit(node int32) {
	outer := d.outer[node]
	isSum, literals, children := d.parts(node)
	if isSum {
		for _, child := range children {
			if d.values[child] != nil {
				d.add(&d.outer[child], outer)
			}
		}
		return
	}
	d.gather(literals, children)
	d.product = d.times(d.product, outer, d.values[node])
	for _, l := range d.literals {
		d.add(&d.sums[l], d.product)
	}
	if len(children) > 0 {
		d.passDown(outer, d.literals, children)
	}
}

func (d *derivation) passDown(outer []uint64, literals []problem.Lit, children []int32) {
	last := len(children) - 1
	for len(d.suffixes) <= last {
		d.suffixes = append(d.suffixes, nil)
	}
	d.suffixes[last] = d.Product(d.suffixes[last][:0], nil, nil, nil)
	for i := last; i > 0; i-- {
		d.suffixes[i-1] = d.times(d.suffixes[i-1], d.suffixes[i], d.values[children[i]])
	}
	d.prefix = d.Product(d.prefix[:0], literals, nil, [][]uint64{outer})
	for i, child := range children[:last] {
		d.product = d.times(d.product, d.prefix, d.suffixes[i])
		d.add(&d.outer[child], d.product)
		d.prefix = d.times(d.prefix, d.prefix, d.values[child])
	}
	d.add(&d.outer[children[last]], d.prefix)
}

// times reuses the memory of a buffer.
func (d *derivation) times(buffer, a, b []uint64) []uint64 {
	return d.Product(buffer[:0], nil, nil, [][]uint64{a, b})
}

func (d *derivation) add(sum *[]uint64, term []uint64) {
	d.room += int64(cap(*sum))
	if *sum == nil {
		*sum = append(*sum, term...)
	} else {
		*sum = d.Sum((*sum)[:0], *sum, term)
	}
	d.room -= int64(cap(*sum))
}

// Package baseline holds the simple planners that the paper compares its methods with. Each
// takes a network in which no index is on more than two tensors, and orders its indices: the
// edges of the structure graph to contract. When the context ends, the rest go in any order.
package baseline

import (
	"context"

	"github.com/tensorcount/tensorcount/decomp/internal/model"
	"github.com/tensorcount/tensorcount/decomp/internal/queue"
	"github.com/tensorcount/tensorcount/tensor"
)

// A bond is all that two tensors share.
type bond struct {
	bits model.Bits
	// index is one of the shared indices.
	index int32
}

type contractor struct {
	size  []model.Bits
	bonds []map[int32]bond
}

// Greedy always contracts the two neighbours whose result is smallest.
func Greedy(ctx context.Context, net *tensor.Network) []int32 {
	c := newContractor(net)
	// A key may be out of date, but the key of the tensor that changed covers every pair that improved.
	q := queue.New(len(net.Tensors))
	for v := range int32(len(net.Tensors)) {
		q.Set(v, 0)
	}
	var order []int32
	for q.Len() > 0 && ctx.Err() == nil {
		v, key := q.Top()
		switch partner, size := c.cheapest(v); {
		case partner < 0:
			q.Pop()
		case int64(size) > key:
			q.Set(v, int64(size))
		default:
			order = append(order, c.bonds[v][partner].index)
			q.Set(c.contract(v, partner, size), 0)
		}
	}
	return complete(order, len(net.Sizes))
}

func newContractor(net *tensor.Network) *contractor {
	c := &contractor{size: make([]model.Bits, len(net.Tensors)+1), bonds: make([]map[int32]bond, len(net.Tensors))}
	for v := range c.bonds {
		c.bonds[v] = map[int32]bond{}
	}
	for index, ends := range net.Structure() {
		bits := model.BitsOf(net.Sizes[index])
		for _, v := range ends {
			c.size[v] += bits
		}
		if isBond(net, ends) {
			c.strengthen(ends[0], ends[1], bond{bits, int32(index)})
		}
	}
	return c
}

func isBond(net *tensor.Network, ends []int32) bool {
	return len(ends) == 2 && int(ends[1]) < len(net.Tensors)
}

func (c *contractor) strengthen(a, b int32, added bond) {
	added.bits += c.bonds[a][b].bits
	c.bonds[a][b], c.bonds[b][a] = added, added
}

func (c *contractor) cheapest(v int32) (partner int32, size model.Bits) {
	partner = -1
	for u, shared := range c.bonds[v] {
		if result := c.size[v] + c.size[u] - 2*shared.bits; partner < 0 || result < size || result == size && u < partner {
			partner, size = u, result
		}
	}
	return partner, size
}

// contract returns the one of the two that stands for the result.
func (c *contractor) contract(kept, gone int32, size model.Bits) int32 {
	if len(c.bonds[kept]) < len(c.bonds[gone]) {
		kept, gone = gone, kept
	}
	for u, shared := range c.bonds[gone] {
		if delete(c.bonds[u], gone); u != kept {
			c.strengthen(kept, u, shared)
		}
	}
	c.bonds[gone], c.size[kept] = nil, size
	return kept
}

// complete appends the numbers below count that an order lacks.
func complete(order []int32, count int) []int32 {
	listed := make([]bool, count)
	for _, index := range order {
		listed[index] = true
	}
	for index := range int32(count) {
		if !listed[index] {
			order = append(order, index)
		}
	}
	return order
}

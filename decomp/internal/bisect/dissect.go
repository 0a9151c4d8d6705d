package bisect

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/tensorcount/tensorcount/decomp/internal/graph"
	"github.com/tensorcount/tensorcount/decomp/internal/tree"
	"github.com/tensorcount/tensorcount/tensor"
)

// Options steer a nested dissection of a network's tensors.
type Options struct {
	Rand *rand.Rand
	// Imbalance, from 0 to below 1, is how far the first split may be from even, and
	// InnerImbalance the same for the others.
	Imbalance, InnerImbalance float64
	// Boundary, from 0 to 1, is the share of a part's weight that lies on the indices that leave
	// it. Splitting those evenly keeps the results of both halves small.
	Boundary float64
	// Recut, from 0 to 1, scales the cost of cutting an index that leaves the part anyway.
	Recut float64
	// Smallest is the number of tensors up to which a part is left whole.
	Smallest int
}

const (
	weightPerBit    = 8
	weightPerTensor = 8
)

type dissector struct {
	Options
	net *tensor.Network
	// degree counts the holders of each index, and one more if it is free.
	degree []int32
	// members lists the holders of each index within the part in hand.
	members [][]int32
	indices []tensor.Index
}

func newDissector(net *tensor.Network, options Options) *dissector {
	d := &dissector{Options: options, net: net, degree: make([]int32, len(net.Sizes)), members: net.Structure()}
	for index, holders := range d.members {
		d.degree[index], d.members[index] = int32(len(holders)), holders[:0]
	}
	return d
}

// halve reorders two or more tensors into two halves, neither empty, and reports the indices that it cuts.
func (d *dissector) halve(part []int32, imbalance float64, cut func(tensor.Index)) (left, right []int32) {
	side := d.hypergraph(part).split(d.Rand, imbalance)
	for _, index := range d.indices {
		for _, v := range d.members[index] {
			if side[v] != side[d.members[index][0]] {
				cut(index)
				break
			}
		}
		d.members[index] = d.members[index][:0]
	}
	middle := 0
	for i := range part {
		if side[i] == 0 {
			part[i], part[middle] = part[middle], part[i]
			middle++
		}
	}
	middle = min(max(middle, 1), len(part)-1)
	return part[:middle], part[middle:]
}

func (d *dissector) hypergraph(part []int32) *hypergraph {
	d.indices = d.indices[:0]
	pins, leaving := 0, 0
	for v, t := range part {
		for _, index := range d.net.Tensors[t].Indices {
			if len(d.members[index]) == 0 {
				d.indices = append(d.indices, index)
			}
			d.members[index] = append(d.members[index], int32(v))
			pins++
		}
	}
	for _, index := range d.indices {
		if len(d.members[index]) < int(d.degree[index]) {
			leaving++
		}
	}
	h := newHypergraph(make([]int32, len(part)), len(d.indices), pins)
	for v := range h.weight {
		h.weight[v] = 1 + int32(weightPerTensor*(1-d.Boundary))
	}
	for _, index := range d.indices {
		members := d.members[index]
		cost := weightPerBit * math.Log2(float64(d.net.Sizes[index]))
		if len(members) < int(d.degree[index]) {
			cost *= d.Recut
			for _, v := range members {
				h.weight[v] += int32(weightPerTensor * d.Boundary * float64(len(part)) / float64(leaving*len(members)))
			}
		}
		h.pins.items = append(h.pins.items, members...)
		h.closeNet(max(int32(cost), 1))
	}
	h.link()
	return h
}

// Stages dissects a network and gives each index a stage for an elimination order: the earlier
// it is cut, the later it goes. Indices that are never cut have stage zero.
func Stages(ctx context.Context, net *tensor.Network, options Options) []int32 {
	d := newDissector(net, options)
	stages := make([]int32, len(net.Sizes))
	level, imbalance := [][]int32{graph.Identity(len(net.Tensors))}, d.Imbalance
	for stage := int32(graph.LastStage - 1); stage > 0 && len(level) > 0; stage-- {
		var next [][]int32
		for _, part := range level {
			if len(part) > max(d.Smallest, 1) && ctx.Err() == nil {
				left, right := d.halve(part, imbalance, func(index tensor.Index) { stages[index] = max(stages[index], stage) })
				next = append(next, left, right)
			}
		}
		level, imbalance = next, d.InnerImbalance
	}
	return stages
}

// Tree dissects a network down to single tensors, and contracts the halves of each part. When
// the context ends, the remaining parts are halved blindly.
func Tree(ctx context.Context, net *tensor.Network, options Options) tensor.Tree {
	leaves := len(net.Tensors)
	if leaves < 2 {
		return nil
	}
	d := newDissector(net, options)
	parts := [][]int32{graph.Identity(leaves)}
	node := func(part []int32) int32 {
		if len(part) == 1 {
			return part[0]
		}
		parts = append(parts, part)
		return int32(leaves + len(parts) - 1)
	}
	steps := make([]tensor.Step, leaves-1)
	imbalance := d.Imbalance
	for k := range steps {
		left, right := parts[k][:len(parts[k])/2], parts[k][len(parts[k])/2:]
		if len(parts[k]) > 2 && ctx.Err() == nil {
			left, right = d.halve(parts[k], imbalance, func(tensor.Index) {})
		}
		steps[k], imbalance = tensor.Step{Left: node(left), Right: node(right)}, d.InnerImbalance
	}
	return tree.Sorted(leaves, steps, int32(leaves))
}

package reduce

import (
	"math/big"
	"slices"

	"github.com/tensorcount/tensorcount/tensor"
)

// WithoutDeadValues returns a network of the same value, whose indices lack the values at which a table or their
// weights are zero throughout. Tensors and indices keep their numbers. An index keeps an even size if it can,
// since the kernels are much faster on those.
func WithoutDeadValues(n *tensor.Network) *tensor.Network {
	live := liveValues(n)
	if !slices.ContainsFunc(live, func(values []int) bool { return values != nil }) {
		return n
	}
	pruned := *n
	pruned.Sizes, pruned.Weights, pruned.Tensors = slices.Clone(n.Sizes), slices.Clone(n.Weights), slices.Clone(n.Tensors)
	for i := range pruned.Tensors {
		t, stride := &pruned.Tensors[i], 1
		for _, index := range slices.Backward(t.Indices) {
			size := n.Sizes[index]
			if live[index] != nil {
				t.Entries, size = keepValues(t.Entries, live[index], size, stride), len(live[index])
			}
			stride *= size
		}
	}
	for index, values := range live {
		if weights := n.Weight(tensor.Index(index)); values != nil && weights != nil {
			pruned.Weights[index] = keepValues(weights, values, len(weights), 1)
		}
		if values != nil {
			pruned.Sizes[index] = len(values)
		}
	}
	return &pruned
}

// liveValues has nil for an index that keeps all its values.
func liveValues(n *tensor.Network) [][]int {
	live, holders := make([][]int, len(n.Sizes)), n.Structure()
	for index := range tensor.Index(len(n.Sizes)) {
		isRule := func(holder int32) bool { return n.Tensors[holder].Kind != tensor.Dense }
		if n.Sizes[index] <= 2 || slices.Contains(n.Free, index) || slices.ContainsFunc(holders[index], isRule) {
			continue
		}
		var alive, dead []int
		for value := range n.Sizes[index] {
			isZero := func(holder int32) bool { return isZeroAt(&n.Tensors[holder], n.Sizes, Fix{index, value}) }
			if weights := n.Weight(index); weights != nil && weights[value].Sign() == 0 || slices.ContainsFunc(holders[index], isZero) {
				dead = append(dead, value)
			} else {
				alive = append(alive, value)
			}
		}
		if len(dead) > 0 && (len(alive) == 0 || len(alive) > 3 && len(alive)%2 == 1) {
			alive, dead = append(alive, dead[0]), dead[1:]
		}
		if len(dead) > 0 {
			live[index] = alive
		}
	}
	return live
}

func isZeroAt(t *tensor.Tensor, sizes []int, f Fix) bool {
	stride := strideOf(t, sizes, f.Index)
	for block := range slices.Chunk(t.Entries, stride*sizes[f.Index]) {
		if !allZero(block[f.Value*stride:][:stride]) {
			return false
		}
	}
	return true
}

func strideOf(t *tensor.Tensor, sizes []int, index tensor.Index) int {
	stride := 1
	for _, later := range t.Indices[slices.Index(t.Indices, index)+1:] {
		stride *= sizes[later]
	}
	return stride
}

// keepValues takes the size and stride of an index in a table.
func keepValues(entries []*big.Rat, values []int, size, stride int) (kept []*big.Rat) {
	for block := range slices.Chunk(entries, stride*size) {
		for _, value := range values {
			kept = append(kept, block[value*stride:][:stride]...)
		}
	}
	return kept
}

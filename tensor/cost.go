package tensor

import (
	"math"
	"slices"
)

// Cost measures a contraction tree. Sizes are logarithms, because poor trees overflow float64.
type Cost struct {
	// MaxRank is the most indices on any node, leaves included.
	MaxRank int
	// Log2Largest is for the entries of the largest node.
	Log2Largest float64
	// Log2Flops is for the multiply-adds: per step, the product of the sizes of all indices
	// of both operands.
	Log2Flops float64
	// Log2Moved is for the entries read and written: per step, both operands and the result.
	Log2Moved float64
	// Log2Peak is for the entries alive at once, if each step first computes the operand that
	// makes this least.
	Log2Peak float64
	// Log2Slices is for the number of slices. The other fields describe one slice.
	Log2Slices float64
}

// Cost measures one slice of a valid tree, or with no sliced indices the whole of it.
func (n *Network) Cost(tree Tree, sliced []Index) Cost {
	var cost Cost
	bits := make([]float64, len(n.Sizes))
	for index, size := range n.Sizes {
		bits[index] = math.Log2(float64(size))
	}
	fixed := make([]bool, len(n.Sizes))
	for _, index := range sliced {
		cost.Log2Slices += bits[index]
		bits[index], fixed[index] = 0, true
	}
	shapes := n.Shapes(tree)
	size := make([]float64, len(shapes))
	for node, shape := range shapes {
		rank := 0
		for _, index := range shape {
			if !fixed[index] {
				size[node] += bits[index]
				rank++
			}
		}
		cost.MaxRank, cost.Log2Largest = max(cost.MaxRank, rank), max(cost.Log2Largest, size[node])
	}
	peak := slices.Clone(size)
	flops, moved := math.Inf(-1), math.Inf(-1)
	for k, step := range tree {
		node, left, right := len(n.Tensors)+k, step.Left, step.Right
		work := size[left]
		for _, index := range shapes[right] {
			if _, shared := slices.BinarySearch(shapes[left], index); !shared {
				work += bits[index]
			}
		}
		alive := log2Sum(log2Sum(size[left], size[right]), size[node])
		flops, moved = log2Sum(flops, work), log2Sum(moved, alive)
		peak[node] = max(alive, min(
			max(peak[left], log2Sum(size[left], peak[right])),
			max(peak[right], log2Sum(size[right], peak[left]))))
	}
	cost.Log2Flops, cost.Log2Moved = max(flops, 0), max(moved, 0)
	if len(peak) > 0 {
		cost.Log2Peak = peak[len(peak)-1]
	}
	return cost
}

// log2Sum returns log2(2^a + 2^b).
func log2Sum(a, b float64) float64 {
	return max(a, b) + math.Log1p(math.Exp2(-math.Abs(a-b)))/math.Ln2
}

package tensor

import (
	"fmt"
	"slices"
)

// A Step contracts two nodes of a tree.
type Step struct {
	Left, Right int32
}

// A Tree is a contraction tree. In a network of n tensors, nodes 0 to n-1 are the tensors and
// step k makes node n+k from two earlier nodes. Each node but the last is used once. A step
// sums out the indices that are neither free nor on any tensor outside its subtree.
type Tree []Step

// A Plan says how to contract a network. Any valid plan gives the same value.
type Plan struct {
	// Splits come first: Tree and Sliced refer to the factored network.
	Splits []Split
	Tree   Tree
	// Sliced indices are fixed to each combination of values in turn, and the results added.
	// The first varies slowest. None may be free, and each must be on a tensor.
	Sliced []Index
}

// Apply checks the plan against a valid network and returns the factored network.
func (p *Plan) Apply(n *Network) (*Network, error) {
	factored, err := n.Factor(p.Splits)
	if err != nil {
		return nil, err
	}
	if err := p.Tree.validate(len(factored.Tensors)); err != nil {
		return nil, err
	}
	if len(p.Sliced) == 0 {
		return factored, nil
	}
	if err := checkDistinct(slices.Concat(p.Sliced, n.Free), make([]int, len(factored.Sizes)), 1); err != nil {
		return nil, fmt.Errorf("sliced and free indices: %w", err)
	}
	degrees := factored.degrees()
	for _, index := range p.Sliced {
		if degrees[index] == 0 {
			return nil, fmt.Errorf("sliced index %d is on no tensor", index)
		}
	}
	return factored, nil
}

func (t Tree) validate(tensors int) error {
	if len(t) != max(tensors-1, 0) {
		return fmt.Errorf("a tree of %d steps cannot join %d tensors", len(t), tensors)
	}
	used := make([]bool, tensors+len(t))
	for k, step := range t {
		for _, node := range [2]int32{step.Left, step.Right} {
			if node < 0 || int(node) >= tensors+k || used[node] {
				return fmt.Errorf("step %d uses node %d, which is not available", k, node)
			}
			used[node] = true
		}
	}
	return nil
}

// Shapes returns the indices of every node of a valid tree, in increasing order.
func (n *Network) Shapes(tree Tree) [][]Index {
	shapes := make([][]Index, 0, len(n.Tensors)+len(tree))
	// seen[node][i] counts the tensors below the node that hold shapes[node][i].
	seen := make([][]int32, 0, cap(shapes))
	degrees := n.degrees()
	var ones []int32
	for i := range n.Tensors {
		shape := n.Tensors[i].Indices
		if !slices.IsSorted(shape) {
			shape = slices.Clone(shape)
			slices.Sort(shape)
		}
		for len(ones) < len(shape) {
			ones = append(ones, 1)
		}
		shapes, seen = append(shapes, shape), append(seen, ones[:len(shape)])
	}
	var shape []Index
	var counts []int32
	for _, step := range tree {
		shape, counts = shape[:0], counts[:0]
		left, right := shapes[step.Left], shapes[step.Right]
		for l, r := 0, 0; l < len(left) || r < len(right); {
			var index Index
			var count int32
			if r == len(right) || l < len(left) && left[l] <= right[r] {
				index, count = left[l], seen[step.Left][l]
				l++
			} else {
				index = right[r]
			}
			if r < len(right) && right[r] == index {
				count += seen[step.Right][r]
				r++
			}
			if count < degrees[index] {
				shape, counts = append(shape, index), append(counts, count)
			}
		}
		seen[step.Left], seen[step.Right] = nil, nil
		shapes, seen = append(shapes, slices.Clone(shape)), append(seen, slices.Clone(counts))
	}
	return shapes
}

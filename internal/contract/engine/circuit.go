// Package engine runs contraction plans in any arithmetic.
//
// A plan becomes a [Circuit] of pairwise products. [Compile] gives every tensor a layout and a
// place in one arena, and a [Machine] walks the resulting [Program], calling an [Arithmetic].
package engine

import (
	"errors"
	"math/big"
	"slices"

	"github.com/tensorcount/tensorcount/tensor"
)

// A Node is a leaf, or the product of two earlier nodes summed over the indices that it lacks.
type Node struct {
	// Indices are in the order of a leaf's entries, the last varying fastest.
	Indices []tensor.Index
	// Left and Right are None for a leaf.
	Left, Right int32
	// Tensor gives a leaf's entries.
	Tensor *tensor.Tensor
	// Varies marks a node that must be computed again in each round, even if its operands are not.
	Varies bool
	// Mapped marks a product of a computed node and one, which takes the node's layout. The arithmetic
	// computes it entry by entry, and its step's product has no more than a size.
	Mapped bool
}

// None stands for no node.
const None = -1

// IsLeaf reports whether the node is loaded rather than computed.
func (n *Node) IsLeaf() bool { return n.Left == None }

// An Output asks for a node's entries, in the order of Indices with the last varying fastest.
// The node's other indices must be sliced ones: they are summed.
type Output struct {
	Node    int32
	Indices []tensor.Index
}

// A Circuit is a list of nodes in the order in which to compute them. Its result is the
// entries of its outputs, one after another.
type Circuit struct {
	Sizes   []int
	Nodes   []Node
	Outputs []Output
	// Sliced indices take one value at a time. No node sums them.
	Sliced []tensor.Index
	// WeightLeaf has the leaf that holds each index's weights, or None.
	WeightLeaf []int32
	// Maxima has package float take the greatest term of each product in place of their sum. No entry may then be negative.
	Maxima bool
}

// NewCircuit returns the tree that computes the value of a valid network. Its root comes last.
func NewCircuit(net *tensor.Network, plan *tensor.Plan) (*Circuit, error) {
	return newCircuit(net, plan, false)
}

// NewWeightedCircuit is like [NewCircuit], but gives every index of the network a weight leaf.
func NewWeightedCircuit(net *tensor.Network, plan *tensor.Plan) (*Circuit, error) {
	return newCircuit(net, plan, true)
}

func newCircuit(net *tensor.Network, plan *tensor.Plan, weighAll bool) (*Circuit, error) {
	factored, err := plan.Apply(net)
	if err != nil {
		return nil, err
	}
	hosts := slices.Repeat([]int32{None}, len(factored.Sizes))
	for i := range factored.Tensors {
		t := &factored.Tensors[i]
		if t.Kind == tensor.Dense && t.Entries == nil {
			return nil, tensor.ErrNoEntries
		} else if t.Imaginary != nil {
			return nil, errors.New("a tensor is complex: contract the network with package count")
		}
		for _, index := range t.Indices {
			if hosts[index] == None || len(t.Indices) < len(factored.Tensors[hosts[index]].Indices) {
				hosts[index] = int32(i)
			}
		}
	}
	var weighted []tensor.Index
	for index := range tensor.Index(len(net.Sizes)) {
		if weighAll || net.Weight(index) != nil || hosts[index] == None {
			weighted = append(weighted, index)
		}
	}
	whole, tree := graftWeights(factored, plan.Tree, weighted, hosts)
	whole.Free = slices.Concat(net.Free, plan.Sliced)
	c := &Circuit{Sizes: whole.Sizes, Sliced: plan.Sliced, WeightLeaf: slices.Repeat([]int32{None}, len(net.Sizes))}
	numbers := c.appendTree(whole, tree)
	for k, index := range weighted {
		c.WeightLeaf[index] = numbers[len(factored.Tensors)+k]
	}
	c.Outputs = []Output{{Node: int32(len(c.Nodes) - 1), Indices: net.Free}}
	return c, nil
}

// one is the scalar 1.
var one = tensor.Tensor{Kind: tensor.Copy}

// graftWeights makes the weights of the given indices tensors, each joined to the index's host
// tensor, or to the root if it has none. It adds ones until there is a step to take the sums.
func graftWeights(net *tensor.Network, tree tensor.Tree, weighted []tensor.Index, hosts []int32) (*tensor.Network, tensor.Tree) {
	whole := &tensor.Network{Sizes: net.Sizes, Tensors: slices.Grow(slices.Clip(net.Tensors), len(weighted))}
	for k, index := range weighted {
		whole.Tensors = append(whole.Tensors, weightTensor(weighted[k:k+1:k+1], net.Weight(index)))
	}
	for len(whole.Tensors) < 2 {
		whole.Tensors = append(whole.Tensors, one)
	}
	grafted := make(tensor.Tree, 0, len(whole.Tensors)-1)
	join := func(left, right int32) int32 {
		if left == None {
			return right
		}
		grafted = append(grafted, tensor.Step{Left: left, Right: right})
		return int32(len(whole.Tensors) + len(grafted) - 1)
	}
	// tops has the node that stands for each node of the given tree.
	tops := make([]int32, len(net.Tensors), len(net.Tensors)+len(tree)+1)
	for i := range tops {
		tops[i] = int32(i)
	}
	root := int32(None)
	for k := range len(whole.Tensors) - len(net.Tensors) {
		if leaf := int32(len(net.Tensors) + k); k < len(weighted) && hosts[weighted[k]] != None {
			tops[hosts[weighted[k]]] = join(tops[hosts[weighted[k]]], leaf)
		} else {
			root = join(root, leaf)
		}
	}
	for _, step := range tree {
		tops = append(tops, join(tops[step.Left], tops[step.Right]))
	}
	if len(tops) > 0 {
		join(root, tops[len(tops)-1])
	}
	return whole, grafted
}

func weightTensor(indices []tensor.Index, weights []*big.Rat) tensor.Tensor {
	if weights == nil {
		return tensor.Tensor{Kind: tensor.Copy, Indices: indices}
	}
	return tensor.Tensor{Kind: tensor.Dense, Indices: indices, Entries: weights}
}

// appendTree adds the tree's nodes in an order that keeps few entries alive: of two operands,
// the one that needs more room beyond its result comes first. It returns their new numbers.
func (c *Circuit) appendTree(net *tensor.Network, tree tensor.Tree) []int32 {
	shapes, leaves := net.Shapes(tree), int32(len(net.Tensors))
	size, peak := make([]float64, len(shapes)), make([]float64, len(shapes))
	nodesBelow := slices.Repeat([]int32{1}, len(shapes))
	for node, shape := range shapes {
		size[node] = c.SliceEntries(shape)
		peak[node] = size[node]
	}
	for k := range tree {
		node, step := int(leaves)+k, &tree[k]
		if peak[step.Left]-size[step.Left] < peak[step.Right]-size[step.Right] {
			step.Left, step.Right = step.Right, step.Left
		}
		peak[node] = max(peak[step.Left], size[step.Left]+max(peak[step.Right], size[step.Right]+size[node]))
		nodesBelow[node] += nodesBelow[step.Left] + nodesBelow[step.Right]
	}
	c.Nodes = make([]Node, len(shapes))
	numbers := make([]int32, len(shapes))
	numbers[len(shapes)-1] = int32(len(shapes) - 1)
	for k, step := range slices.Backward(tree) {
		number := numbers[int(leaves)+k]
		numbers[step.Right], numbers[step.Left] = number-1, number-1-nodesBelow[step.Right]
		c.Nodes[number] = Node{Indices: shapes[int(leaves)+k], Left: numbers[step.Left], Right: numbers[step.Right]}
	}
	for i := range net.Tensors {
		c.Nodes[numbers[i]] = Leaf(&net.Tensors[i])
	}
	return numbers
}

// Leaf returns the node of a tensor.
func Leaf(t *tensor.Tensor) Node { return Node{Indices: t.Indices, Left: None, Right: None, Tensor: t} }

// Entries counts the values that the indices take together.
func (c *Circuit) Entries(indices []tensor.Index) float64 {
	entries := 1.0
	for _, index := range indices {
		entries *= float64(c.Sizes[index])
	}
	return entries
}

// SliceEntries is like Entries, with the sliced indices fixed.
func (c *Circuit) SliceEntries(indices []tensor.Index) float64 {
	entries := 1.0
	for _, index := range indices {
		if !slices.Contains(c.Sliced, index) {
			entries *= float64(c.Sizes[index])
		}
	}
	return entries
}

// Work counts the multiply-adds of a node that is no leaf, over all slices.
func (c *Circuit) Work(node *Node) float64 {
	left := c.Nodes[node.Left].Indices
	work := c.Entries(left)
	for _, index := range c.Nodes[node.Right].Indices {
		if !slices.Contains(left, index) {
			work *= float64(c.Sizes[index])
		}
	}
	return work
}

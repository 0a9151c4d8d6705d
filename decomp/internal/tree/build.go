// Package tree builds and reshapes contraction trees.
package tree

import (
	"cmp"
	"slices"

	"github.com/tensorcount/tensorcount/decomp/internal/graph"
	"github.com/tensorcount/tensorcount/tensor"
)

// None stands for an empty subtree.
const None int32 = -1

// A Builder grows a tree over a known number of leaves.
type Builder struct {
	Leaves int32
	Tree   tensor.Tree
}

// NewBuilder starts a tree.
func NewBuilder(leaves int) *Builder {
	return &Builder{Leaves: int32(leaves), Tree: make(tensor.Tree, 0, max(leaves-1, 0))}
}

// Join returns the node that contracts two subtrees, either of which may be None.
func (b *Builder) Join(left, right int32) int32 {
	if left == None || right == None {
		return max(left, right)
	}
	b.Tree = append(b.Tree, tensor.Step{Left: left, Right: right})
	return b.Leaves + int32(len(b.Tree)) - 1
}

// FromOrder sums out the indices in the given order, each time contracting all that holds the
// index, small parts first. Whatever is left apart is joined at the end.
func FromOrder(net *tensor.Network, order []int32) tensor.Tree {
	leaves := len(net.Tensors)
	b := NewBuilder(leaves)
	holders := net.Structure()
	sets := graph.Sets(graph.Identity(max(2*leaves-1, 0)))
	weight := make([]int32, len(sets))
	for i := range net.Tensors {
		weight[i] = int32(len(net.Tensors[i].Indices))
	}
	var parts []int32
	joinParts := func() {
		slices.SortFunc(parts, func(x, y int32) int { return cmp.Or(cmp.Compare(weight[x], weight[y]), cmp.Compare(x, y)) })
		whole := None
		for _, part := range slices.Compact(parts) {
			joined := b.Join(whole, part)
			if whole != None {
				sets[whole], sets[part], weight[joined] = joined, joined, weight[whole]+weight[part]
			}
			whole = joined
		}
		parts = parts[:0]
	}
	for _, index := range order {
		for _, holder := range holders[index] {
			if int(holder) < leaves {
				parts = append(parts, sets.Find(holder))
			}
		}
		joinParts()
	}
	for node := range int32(leaves + len(b.Tree)) {
		if sets[node] == node {
			parts = append(parts, node)
		}
	}
	joinParts()
	return b.Tree
}

// Parents returns the parent of each node, and None for the root.
func Parents(leaves int, t tensor.Tree) []int32 {
	parent := make([]int32, leaves+len(t))
	for k, step := range t {
		parent[step.Left], parent[step.Right] = int32(leaves+k), int32(leaves+k)
	}
	if len(parent) > 0 {
		parent[len(parent)-1] = None
	}
	return parent
}

// Postorder lists the nodes under root, each subtree in one run that ends with its root.
// The steps may be in any order.
func Postorder(leaves int, steps []tensor.Step, root int32) []int32 {
	order := make([]int32, 0, leaves+len(steps))
	for stack := []int32{root}; len(stack) > 0 && root != None; {
		node := stack[len(stack)-1]
		stack, order = stack[:len(stack)-1], append(order, node)
		if int(node) >= leaves {
			step := steps[int(node)-leaves]
			stack = append(stack, step.Left, step.Right)
		}
	}
	slices.Reverse(order)
	return order
}

// Sorted renumbers steps given in any order so that operands come before their use.
func Sorted(leaves int, steps []tensor.Step, root int32) tensor.Tree {
	b := NewBuilder(leaves)
	renamed := make([]int32, leaves+len(steps))
	for _, node := range Postorder(leaves, steps, root) {
		renamed[node] = node
		if int(node) >= leaves {
			step := steps[int(node)-leaves]
			renamed[node] = b.Join(renamed[step.Left], renamed[step.Right])
		}
	}
	return b.Tree
}

// Reroot removes a leaf and makes the place where it hung the root. Later leaves move down by one.
func Reroot(leaves int, t tensor.Tree, removed int32) tensor.Tree {
	parent := Parents(leaves, t)
	above := make([]bool, len(parent))
	var siblings []int32
	for node := removed; parent[node] != None; node = parent[node] {
		step := t[int(parent[node])-leaves]
		above[parent[node]], siblings = true, append(siblings, step.Left+step.Right-node)
	}
	b := NewBuilder(leaves - 1)
	renamed := graph.Identity(len(parent))
	for leaf := int(removed) + 1; leaf < leaves; leaf++ {
		renamed[leaf]--
	}
	for k, step := range t {
		if !above[leaves+k] {
			renamed[leaves+k] = b.Join(renamed[step.Left], renamed[step.Right])
		}
	}
	whole := None
	for _, sibling := range slices.Backward(siblings) {
		whole = b.Join(whole, renamed[sibling])
	}
	return b.Tree
}

// Meetings calls meet for each index of each tensor, with the step at which that tensor first
// joins an earlier holder of the index, or None for the earliest holder. The last of those steps
// sums the index out. This is Tarjan's offline search for lowest common ancestors.
func Meetings(net *tensor.Network, t tensor.Tree, parent []int32, meet func(index tensor.Index, holder, node int32)) {
	leaves := len(net.Tensors)
	finished := graph.Sets(graph.Identity(leaves + len(t)))
	previous := slices.Repeat([]int32{None}, len(net.Sizes))
	for _, node := range Postorder(leaves, t, int32(len(parent)-1)) {
		if int(node) < leaves {
			for _, index := range net.Tensors[node].Indices {
				if previous[index] == None {
					meet(index, node, None)
				} else {
					meet(index, node, finished.Find(previous[index]))
				}
				previous[index] = node
			}
		}
		if parent[node] != None {
			finished[node] = parent[node]
		}
	}
}

// Order lists all indices in the order in which a tree sums them out.
func Order(net *tensor.Network, t tensor.Tree) []int32 {
	top := make([]int32, len(net.Sizes))
	Meetings(net, t, Parents(len(net.Tensors), t), func(index tensor.Index, _, node int32) { top[index] = max(top[index], node) })
	order := graph.Identity(len(net.Sizes))
	slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(top[a], top[b]) })
	return order
}

// LineGraph has a vertex for each index, and a clique for each tensor and for the free indices.
// Its tree decompositions are what contraction trees are made from.
func LineGraph(net *tensor.Network) graph.Cliques[tensor.Index] {
	return graph.Cliques[tensor.Index]{Vertices: len(net.Sizes), Count: len(net.Tensors) + 1, Members: func(i int) []tensor.Index {
		if i == len(net.Tensors) {
			return net.Free
		}
		return net.Tensors[i].Indices
	}}
}

package cache

import (
	"slices"

	"github.com/tensorcount/tensorcount/cache/internal/canon"
	"github.com/tensorcount/tensorcount/cache/internal/shelf"
	"github.com/tensorcount/tensorcount/decomp"
	"github.com/tensorcount/tensorcount/tensor"
)

// A numbering gives a network's indices and tensors new numbers. Those past its ends, which splits
// and steps make, keep theirs.
type numbering struct{ indices, tensors []int32 }

// canonicalNumbering sees only what a plan depends on: sizes, free indices, and which tensors can
// be split.
func (l *labeller) canonicalNumbering(net *tensor.Network, method decomp.Method) (numbering, shelf.Key) {
	const freeIndex, wholeTensor, factorableTensor = 1 << 61, 1 << 62, 1<<62 + 1
	indices, edges := int32(len(net.Sizes)), 0
	for i := range net.Tensors {
		edges += len(net.Tensors[i].Indices)
	}
	g := canon.Graph{Colours: make([]uint64, len(net.Sizes)+len(net.Tensors)), Edges: make([][2]int32, 0, edges)}
	for index, size := range net.Sizes {
		g.Colours[index] = min(uint64(size), freeIndex-1)
	}
	for _, index := range net.Free {
		g.Colours[index] += freeIndex
	}
	for i := range net.Tensors {
		t, vertex := &net.Tensors[i], indices+int32(i)
		if g.Colours[vertex] = wholeTensor; t.Kind.Factorable() {
			g.Colours[vertex] = factorableTensor
		}
		for _, index := range t.Indices {
			g.Edges = append(g.Edges, [2]int32{int32(index), vertex})
		}
	}
	labelling := l.label(g).Labelling
	n := numbering{indices: labelling.Numbers[:indices], tensors: slices.Clone(labelling.Numbers[indices:])}
	for i := range n.tensors {
		n.tensors[i] -= indices
	}
	for _, letter := range method {
		labelling.Hash[0] = canon.Mix(labelling.Hash[0] + uint64(letter))
	}
	return n, keyOf(planRecord, labelling.Hash)
}

func inverse(permutation []int32) []int32 {
	back := make([]int32, len(permutation))
	for from, to := range permutation {
		back[to] = int32(from)
	}
	return back
}

func (n numbering) inverse() numbering { return numbering{inverse(n.indices), inverse(n.tensors)} }

func (n numbering) node(node int32) int32 {
	if int(node) < len(n.tensors) {
		return n.tensors[node]
	}
	return node
}

func (n numbering) list(indices []tensor.Index) []tensor.Index {
	indices = slices.Clone(indices)
	for i, index := range indices {
		if int(index) < len(n.indices) {
			indices[i] = tensor.Index(n.indices[index])
		}
	}
	return indices
}

func (n numbering) plan(plan tensor.Plan) tensor.Plan {
	plan = tensor.Plan{Splits: slices.Clone(plan.Splits), Tree: slices.Clone(plan.Tree), Sliced: n.list(plan.Sliced)}
	for i, split := range plan.Splits {
		plan.Splits[i] = tensor.Split{Tensor: n.node(split.Tensor), Indices: n.list(split.Indices)}
	}
	for i, step := range plan.Tree {
		plan.Tree[i] = tensor.Step{Left: n.node(step.Left), Right: n.node(step.Right)}
	}
	return plan
}

// structure leaves out the signs, weights and entries.
func (n numbering) structure(net *tensor.Network) tensor.Network {
	out := tensor.Network{Sizes: make([]int, len(net.Sizes)), Tensors: make([]tensor.Tensor, len(net.Tensors)), Free: n.list(net.Free)}
	for index, size := range net.Sizes {
		out.Sizes[n.indices[index]] = size
	}
	for i, t := range net.Tensors {
		out.Tensors[n.tensors[i]] = tensor.Tensor{Kind: t.Kind, Indices: n.list(t.Indices)}
	}
	return out
}

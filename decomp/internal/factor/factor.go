// Package factor takes tensors apart along a tree, as the Factor-Tree method does.
//
// A tensor to be taken apart is first loosened: it becomes an index of its own, the hub, and
// one small spoke tensor between the hub and each of its indices. Any contraction tree of the
// loose network then says how to factor it: wherever two subtrees with spokes of one hub meet,
// a piece of rank three joins what each of them knows.
package factor

import (
	"slices"

	"github.com/tensorcount/tensorcount/decomp/internal/tree"
	"github.com/tensorcount/tensorcount/tensor"
)

// Loose is a network with some tensors loosened.
type Loose struct {
	// Network has only structure. Its indices are the original ones and then the hubs.
	Network *tensor.Network
	// Hubs holds the tensor that each hub stands for.
	Hubs     []int32
	original *tensor.Network
	// whole holds the original number of each tensor that comes before the spokes.
	whole []int32
}

// Loosen loosens the chosen tensors, which must have rank two or more, and be factorable if
// it is above three.
func Loosen(net *tensor.Network, chosen func(*tensor.Tensor) bool) *Loose {
	l := &Loose{Network: net, original: net}
	spokes := 0
	for i := range net.Tensors {
		if chosen(&net.Tensors[i]) {
			l.Hubs = append(l.Hubs, int32(i))
			spokes += len(net.Tensors[i].Indices)
		}
	}
	if len(l.Hubs) == 0 {
		return l
	}
	loose := &tensor.Network{Sizes: slices.Clip(net.Sizes), Free: net.Free}
	loose.Tensors = make([]tensor.Tensor, 0, len(net.Tensors)-len(l.Hubs)+spokes)
	for i := range net.Tensors {
		if !chosen(&net.Tensors[i]) {
			l.whole = append(l.whole, int32(i))
			loose.Tensors = append(loose.Tensors, tensor.Tensor{Indices: net.Tensors[i].Indices})
		}
	}
	ends := make([]tensor.Index, 0, 2*spokes)
	for _, i := range l.Hubs {
		indices, hub := net.Tensors[i].Indices, tensor.Index(len(loose.Sizes))
		loose.Sizes = append(loose.Sizes, net.Sizes[indices[0]])
		for _, index := range indices {
			ends = append(ends, index, hub)
			loose.Tensors = append(loose.Tensors, tensor.Tensor{Indices: slices.Clip(ends[len(ends)-2:])})
		}
	}
	l.Network = loose
	return l
}

// A strand is what a subtree holds of a hub: some of its spokes, summed up in one index.
type strand struct {
	index  tensor.Index
	spokes int
}

type realizer struct {
	*Loose
	builder *tree.Builder
	splits  []tensor.Split
	// rank holds the present rank of each hub's tensor, or zero once it is in the tree.
	rank []int
}

// Realize turns a tree of the loose network, whose nodes have the given ranks, into a plan for
// the original one.
func (l *Loose) Realize(t tensor.Tree, ranks []int32) tensor.Plan {
	if len(l.Hubs) == 0 {
		return tensor.Plan{Tree: t}
	}
	r := realizer{Loose: l, rank: make([]int, len(l.Hubs))}
	pieces := 0
	for hub, i := range l.Hubs {
		r.rank[hub] = len(l.original.Tensors[i].Indices)
		pieces += max(r.rank[hub]-3, 0)
	}
	r.builder = tree.NewBuilder(len(l.original.Tensors) + pieces)
	leaves := len(l.Network.Tensors)
	nodes := append(make([]int32, 0, leaves+len(t)), l.whole...)
	strands := make([]map[int]strand, leaves+len(t))
	for leaf := len(l.whole); leaf < leaves; leaf++ {
		ends := l.Network.Tensors[leaf].Indices
		nodes = append(nodes, tree.None)
		strands[leaf] = map[int]strand{int(ends[1]) - len(l.original.Sizes): {ends[0], 1}}
	}
	for k, step := range t {
		var met []int32
		strands[leaves+k], met = r.merge(strands[step.Left], strands[step.Right])
		strands[step.Left], strands[step.Right] = nil, nil
		load := [3]int32{ranks[step.Left], ranks[step.Right], ranks[leaves+k]}
		nodes = append(nodes, r.attach(nodes[step.Left], nodes[step.Right], met, load))
	}
	return tensor.Plan{Splits: r.splits, Tree: r.builder.Tree}
}

// merge unites the strands of two subtrees, and returns the tensors that do the uniting.
func (r *realizer) merge(large, small map[int]strand) (map[int]strand, []int32) {
	if len(large) < len(small) {
		large, small = small, large
	}
	var shared []int
	for hub, s := range small {
		if _, present := large[hub]; present {
			shared = append(shared, hub)
		} else {
			large[hub] = s
		}
	}
	slices.Sort(shared)
	var met []int32
	for _, hub := range shared {
		a, b := large[hub], small[hub]
		joined := strand{spokes: a.spokes + b.spokes}
		switch {
		case r.rank[hub] > 3:
			joined.index = tensor.Index(len(r.original.Sizes) + len(r.splits))
			met = append(met, int32(len(r.original.Tensors)+len(r.splits)))
			r.splits = append(r.splits, tensor.Split{Tensor: r.Hubs[hub], Indices: []tensor.Index{a.index, b.index}})
			r.rank[hub]--
		case r.rank[hub] > 0:
			met = append(met, r.Hubs[hub])
			r.rank[hub] = 0
		}
		if large[hub] = joined; joined.spokes == len(r.original.Tensors[r.Hubs[hub]].Indices) {
			delete(large, hub)
		}
	}
	return large, met
}

// attach joins two subtrees and the pieces between them. A piece adds at most one to the rank
// of the operand or result that takes it, so each goes where the load is least. That spreads
// them no worse than in thirds, which is the source of the method's factor 4/3.
func (r *realizer) attach(left, right int32, pieces []int32, load [3]int32) int32 {
	var after []int32
	for _, piece := range pieces {
		side := slices.Index(load[:], slices.Min(load[:]))
		if int(piece) < len(r.original.Tensors) && len(r.original.Tensors[piece].Indices) == 2 {
			// A matrix only renames an index of an operand, but would add two to the result.
			side = slices.Index(load[:], min(load[0], load[1]))
		} else {
			load[side]++
		}
		switch side {
		case 0:
			left = r.builder.Join(left, piece)
		case 1:
			right = r.builder.Join(right, piece)
		default:
			after = append(after, piece)
		}
	}
	node := r.builder.Join(left, right)
	for _, piece := range after {
		node = r.builder.Join(node, piece)
	}
	return node
}

// Structure returns the shapes that [tensor.Network.Factor] gives for valid splits, much faster.
func Structure(net *tensor.Network, splits []tensor.Split) *tensor.Network {
	out := &tensor.Network{Sizes: slices.Clip(net.Sizes), Free: net.Free}
	out.Tensors = append(make([]tensor.Tensor, 0, len(net.Tensors)+len(splits)), net.Tensors...)
	splitsOf := map[int32][]int{}
	for k, split := range splits {
		joint := tensor.Index(len(out.Sizes))
		out.Sizes = append(out.Sizes, out.Sizes[split.Indices[0]])
		out.Tensors = append(out.Tensors, tensor.Tensor{Indices: append(slices.Clip(split.Indices), joint)})
		splitsOf[split.Tensor] = append(splitsOf[split.Tensor], k)
	}
	movedFrom := slices.Repeat([]int32{tree.None}, len(out.Sizes))
	for i, own := range splitsOf {
		rest := slices.Clone(net.Tensors[i].Indices)
		for _, k := range own {
			rest = append(rest, tensor.Index(len(net.Sizes)+k))
			for _, index := range splits[k].Indices {
				movedFrom[index] = i
			}
		}
		out.Tensors[i] = tensor.Tensor{Indices: slices.DeleteFunc(rest, func(index tensor.Index) bool { return movedFrom[index] == i })}
	}
	return out
}

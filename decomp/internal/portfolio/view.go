package portfolio

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/tensorcount/tensorcount/decomp/internal/elim"
	"github.com/tensorcount/tensorcount/decomp/internal/factor"
	"github.com/tensorcount/tensorcount/decomp/internal/graph"
	"github.com/tensorcount/tensorcount/decomp/internal/model"
	"github.com/tensorcount/tensorcount/decomp/internal/tree"
	"github.com/tensorcount/tensorcount/tensor"
)

const (
	// Constraints on more than wholeRank indices are always factored. Some attempts factor all
	// above finestRank.
	wholeRank  = 6
	finestRank = 3
	// denseRank is the most indices of a factored constraint that may still do best in one bag.
	denseRank = 16
)

// A view is the network as the elimination heuristics see it: with its long constraints
// loosened, and shrunk to the core.
type view struct {
	original *tensor.Network
	loose    *factor.Loose
	core     *tree.Core
	// graph is the core's line graph, and last lists the vertices that must go last.
	graph graph.Graph
	last  []int32
	// size counts the graph's vertices and arcs.
	size  int
	sweep func() []int32
}

func newView(ctx context.Context, net *tensor.Network, mostRank int) *view {
	v := &view{original: net}
	v.loose = factor.Loosen(net, func(t *tensor.Tensor) bool { return t.Kind.Factorable() && len(t.Indices) > mostRank })
	v.core = tree.Shrink(ctx, v.loose.Network)
	v.graph, v.last = tree.LineGraph(v.core.Network).Graph()
	for _, index := range v.core.Network.Free {
		v.last = append(v.last, int32(index))
	}
	v.size = len(v.graph) + v.graph.Arcs()
	v.sweep = sync.OnceValue(func() []int32 { return elim.Sweep(v.graph) })
	return v
}

// takes estimates the time of a method that is linear in the graph's size.
func (v *view) takes(perArc time.Duration) time.Duration { return time.Duration(v.size+1) * perArc }

// constraint returns the rank of the constraint that a vertex stands for, or zero for a real index.
func (v *view) constraint(vertex int) int {
	if hub := int(v.core.Indices[vertex]) - len(v.original.Sizes); hub >= 0 {
		return len(v.original.Tensors[v.loose.Hubs[hub]].Indices)
	}
	return 0
}

// stages adds to a dissection, which may be nil, that the last vertices go last, and that
// constraints up to some rank go first, which puts each of them within one bag.
func (v *view) stages(dissection []int32, firstRank int) []int32 {
	if len(v.last) == 0 && (firstRank == 0 || len(v.loose.Hubs) == 0) {
		return dissection
	}
	stages := slices.Repeat([]int32{1}, len(v.graph))
	for vertex, stage := range dissection {
		stages[vertex] = max(stage, 1)
	}
	for vertex := range stages {
		if rank := v.constraint(vertex); rank > 0 && rank <= firstRank {
			stages[vertex] = 0
		}
	}
	for _, vertex := range v.last {
		stages[vertex] = graph.LastStage
	}
	return stages
}

// follow turns a partial order of the original indices into stages. An index that is not listed
// goes just before the first of its listed neighbours, and a very long constraint with the last.
func (v *view) follow(order []tensor.Index) []int32 {
	listed := make([]int32, len(v.loose.Network.Sizes))
	for position, index := range order {
		if index >= 0 && int(index) < len(v.original.Sizes) {
			listed[index] = 2 + 2*int32(int64(position)*(graph.LastStage/2-1)/int64(len(order)))
		}
	}
	stages := make([]int32, len(v.graph))
	for vertex, index := range v.core.Indices {
		if stages[vertex] = listed[index]; stages[vertex] > 0 {
			continue
		}
		long := v.constraint(vertex) > denseRank
		for _, neighbour := range v.graph[vertex] {
			if stage := listed[v.core.Indices[neighbour]] - 1; stage > 0 && (stages[vertex] == 0 || long == (stage > stages[vertex])) {
				stages[vertex] = stage
			}
		}
	}
	return v.stages(stages, 0)
}

func (v *view) treeOf(order []int32) tensor.Tree {
	return tree.FromOrder(v.core.Network, graph.Defer(order, v.last))
}

// A draft is a tree in the form in which it is annealed.
type draft struct {
	// net is the core if there is one, and otherwise the same as factored.
	net, factored *tensor.Network
	core          *tree.Core
	splits        []tensor.Split
	tree          tensor.Tree
	sliced        []tensor.Index
}

// draft factors the loosened constraints along a tree of the core.
func (v *view) draft(t tensor.Tree) draft {
	if len(v.loose.Hubs) == 0 {
		return draft{net: v.core.Network, factored: v.original, core: v.core, tree: t}
	}
	t = v.core.Expand(t)
	plan := v.loose.Realize(t, model.Measure(v.loose.Network, t, nil).Rank)
	factored := factor.Structure(v.original, plan.Splits)
	return draft{net: factored, factored: factored, splits: plan.Splits, tree: plan.Tree}
}

func (d *draft) plan() tensor.Plan {
	if d.core == nil {
		return tensor.Plan{Splits: d.splits, Tree: d.tree, Sliced: d.sliced}
	}
	plan := tensor.Plan{Tree: d.core.Expand(d.tree)}
	for _, index := range d.sliced {
		plan.Sliced = append(plan.Sliced, d.core.Indices[index])
	}
	return plan
}

// adopt takes the sliced indices of the whole plan, as far as the draft has them.
func (d *draft) adopt(sliced []tensor.Index) {
	if d.sliced = sliced; d.core == nil {
		return
	}
	d.sliced = nil
	for _, index := range sliced {
		if own := slices.Index(d.core.Indices, index); own >= 0 {
			d.sliced = append(d.sliced, tensor.Index(own))
		}
	}
}

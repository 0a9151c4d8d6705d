// Package decomp plans the contraction of tensor networks.
package decomp

import (
	"context"

	"github.com/tensorcount/tensorcount/decomp/internal/elim"
	"github.com/tensorcount/tensorcount/decomp/internal/factor"
	"github.com/tensorcount/tensorcount/decomp/internal/graph"
	"github.com/tensorcount/tensorcount/decomp/internal/model"
	"github.com/tensorcount/tensorcount/decomp/internal/slicer"
	"github.com/tensorcount/tensorcount/decomp/internal/tree"
	"github.com/tensorcount/tensorcount/tensor"
)

// Plan finds a plan for a valid network. If the context ends once a first plan exists, the
// best so far is returned.
func Plan(ctx context.Context, net *tensor.Network, options Options) (*Result, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if options.Method != "" && options.Method != Auto {
		net = net.Explicit()
	}
	loose := factor.Loosen(net, func(t *tensor.Tensor) bool { return t.Kind.Factorable() && len(t.Indices) > 6 })
	l := loose.Network
	g := graph.FromCliques(len(l.Sizes), len(l.Tensors), func(i int) []tensor.Index { return l.Tensors[i].Indices })
	order, _ := elim.Greedy(ctx, g, elim.Options{Rule: elim.MinFill, Width: 100})
	t := tree.FromOrder(l, order)
	plan, err := Slice(net, loose.Realize(t, model.Measure(l, t, nil).Rank), options.MaxEntries)
	if err != nil {
		return nil, err
	}
	factored, err := plan.Apply(net)
	if err != nil {
		return nil, err
	}
	p := model.Measure(factored, plan.Tree, plan.Sliced)
	return &Result{Network: net, Plan: plan, Cost: factored.Cost(plan.Tree, nil), Seconds: p.Seconds(), PeakEntries: p.Peak()}, nil
}

// Slice returns the plan with its sliced indices chosen anew, so that at most maxEntries are
// alive at once if slicing can achieve that. Zero means no slicing.
func Slice(net *tensor.Network, plan tensor.Plan, maxEntries float64) (tensor.Plan, error) {
	plan.Sliced = nil
	factored, err := plan.Apply(net)
	if err == nil && maxEntries > 0 {
		plan.Sliced = slicer.Fit(factored, plan.Tree, maxEntries)
	}
	return plan, err
}

// Predict returns the seconds that one pass over all slices of a plan takes on one thread.
func Predict(net *tensor.Network, plan tensor.Plan) (float64, error) {
	factored, err := plan.Apply(net)
	if err != nil {
		return 0, err
	}
	return model.Measure(factored, plan.Tree, plan.Sliced).Seconds(), nil
}

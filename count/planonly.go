package count

import (
	"context"
	"slices"
	"time"

	"github.com/tensorcount/tensorcount/cnf"
	"github.com/tensorcount/tensorcount/tensor"
)

// PlanFormula simplifies f and plans the contraction of its components, without counting.
// The network that it returns lacks the constant factor that simplifying takes out.
func PlanFormula(ctx context.Context, f *cnf.Formula, options Options) (*Planned, error) {
	c, err := newCounter(options)
	if err != nil {
		return nil, err
	}
	if options.Method == Search {
		return nil, inputErrorf("method search has no plan")
	}
	if f, err = c.assume(f); err != nil {
		return nil, err
	}
	parts, err := c.split(ctx, f)
	if err != nil {
		return nil, c.explain(err)
	}
	networks := make([]*tensor.Network, len(parts.components))
	for i, part := range parts.components {
		if networks[i] = part.network; part.network == nil {
			return nil, inputErrorf("this projected formula is counted by search, which has no plan")
		}
	}
	return c.planOnly(ctx, networks)
}

// PlanNetwork plans the contraction of a network, whose tensors need no entries.
func PlanNetwork(ctx context.Context, net *tensor.Network, options Options) (*Planned, error) {
	c, err := newCounter(options)
	if err != nil {
		return nil, err
	}
	if err := c.checkNetwork(net); err != nil {
		return nil, err
	}
	c.visitNetwork(net)
	return c.planOnly(ctx, []*tensor.Network{net})
}

func (c *counter) planOnly(ctx context.Context, networks []*tensor.Network) (*Planned, error) {
	var joined joinedTree
	tensorsLeft, budgetLeft := 0, c.options.PlanBudget
	for _, net := range networks {
		tensorsLeft += 1 + len(net.Tensors)
	}
	for _, net := range networks {
		options := c.planOptions(ctx, net)
		if options.GiveUpSeconds = 0; c.options.PlanBudget > 0 {
			options.Budget = max(1, time.Duration(float64(budgetLeft)*float64(1+len(net.Tensors))/float64(tensorsLeft)))
			budgetLeft, tensorsLeft = budgetLeft-options.Budget, tensorsLeft-1-len(net.Tensors)
		}
		p, err := c.findPlan(ctx, net, options)
		if err != nil {
			return nil, c.explain(err)
		}
		c.adopt(p)
		factored, err := p.Plan.Apply(p.Network)
		if err != nil {
			return nil, err
		}
		joined.add(factored, &p.Plan)
	}
	c.enter("")
	c.leaveCache()
	return &Planned{Plan: c.plan, Cache: c.cache, Times: c.times, Warnings: c.warnings, Network: &joined.network, Tree: joined.tree(), Sliced: joined.sliced}, nil
}

// A joinedTree sets networks side by side, and multiplies their values.
type joinedTree struct {
	network tensor.Network
	sliced  []tensor.Index
	// steps and root number the result of step k as ^k, until the number of tensors is known.
	steps tensor.Tree
	root  int32
}

func (j *joinedTree) add(net *tensor.Network, plan *tensor.Plan) {
	n := &j.network
	firstTensor, firstStep, firstIndex := int32(len(n.Tensors)), int32(len(j.steps)), tensor.Index(len(n.Sizes))
	shift := func(indices []tensor.Index) []tensor.Index {
		indices = slices.Clone(indices)
		for i := range indices {
			indices[i] += firstIndex
		}
		return indices
	}
	node := func(number int32) int32 {
		if int(number) < len(net.Tensors) {
			return firstTensor + number
		}
		return ^(firstStep + number - int32(len(net.Tensors)))
	}
	for index, size := range net.Sizes {
		n.Sizes, n.Weights = append(n.Sizes, size), append(n.Weights, net.Weight(tensor.Index(index)))
	}
	for _, t := range net.Tensors {
		t.Indices = shift(t.Indices)
		n.Tensors = append(n.Tensors, t)
	}
	n.Free, j.sliced = append(n.Free, shift(net.Free)...), append(j.sliced, shift(plan.Sliced)...)
	for _, step := range plan.Tree {
		j.steps = append(j.steps, tensor.Step{Left: node(step.Left), Right: node(step.Right)})
	}
	if len(net.Tensors) == 0 {
		return
	}
	root := node(int32(len(net.Tensors) + len(plan.Tree) - 1))
	if firstTensor > 0 {
		j.steps = append(j.steps, tensor.Step{Left: j.root, Right: root})
		root = ^int32(len(j.steps) - 1)
	}
	j.root = root
}

func (j *joinedTree) tree() tensor.Tree {
	for i := range j.steps {
		for _, operand := range []*int32{&j.steps[i].Left, &j.steps[i].Right} {
			if *operand < 0 {
				*operand = int32(len(j.network.Tensors)) + ^*operand
			}
		}
	}
	return j.steps
}

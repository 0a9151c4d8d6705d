package decomp

import (
	"cmp"
	"context"
	"time"

	"github.com/tensorcount/tensorcount/decomp/internal/model"
	"github.com/tensorcount/tensorcount/decomp/internal/portfolio"
	"github.com/tensorcount/tensorcount/decomp/internal/slicer"
	"github.com/tensorcount/tensorcount/tensor"
)

type planner struct {
	Options
	net        *tensor.Network
	patience   portfolio.Patience
	lowerBound int
	// deadline is when to stop improving, or zero.
	deadline time.Time
}

// Plan finds a plan for a valid network. If the context ends once a first plan exists, the
// best so far is returned.
func Plan(ctx context.Context, net *tensor.Network, options Options) (*Result, error) {
	options, err := options.withDefaults()
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return nil, err
	}
	p := planner{Options: options, net: net, patience: portfolio.Patience{
		Endless: options.Budget > 0, Passes: options.Passes, Threads: options.Threads, GiveUpSeconds: options.GiveUpSeconds,
	}}
	if limit := cmp.Or(options.Budget, options.MaxTime); limit > 0 {
		p.deadline = time.Now().Add(limit)
	}
	if p.Method == Auto {
		return p.auto(ctx)
	}
	p.net = net.Explicit()
	if p.Method == LG || p.Method == FT {
		return p.decomposed(ctx)
	}
	return p.baseline(ctx)
}

// limited ends when the time for planning does.
func (p *planner) limited(ctx context.Context) (context.Context, context.CancelFunc) {
	if p.deadline.IsZero() {
		return ctx, func() {}
	}
	return context.WithDeadline(ctx, p.deadline)
}

func (p *planner) memory() slicer.Memory {
	switch {
	case p.Quick:
		return slicer.Memory{MaxEntries: p.MaxEntries}
	case p.FewestFlops:
		return slicer.Memory{MaxEntries: p.MaxEntries, Price: model.MoveSeconds}
	}
	return slicer.Memory{MaxEntries: p.MaxEntries, Price: model.EntryPrice(p.Passes)}
}

func (p *planner) auto(ctx context.Context) (*Result, error) {
	search := portfolio.NewSearch(ctx, p.net, portfolio.Options{
		Seed: p.Seed, Threads: p.Threads, Memory: p.memory(), FewestFlops: p.FewestFlops, Patience: p.patience,
	})
	result := func(c *portfolio.Candidate) *Result { return p.result(c.Plan, c.Factored, c.Slicing) }
	if p.Progress != nil {
		search.Improved = func(c *portfolio.Candidate) { p.Progress(result(c)) }
	}
	if !p.Quick {
		p.lowerBound = search.LowerBound(ctx)
	}
	if err := p.begin(ctx, search); err != nil {
		return nil, err
	}
	if !p.Quick {
		ctx, cancel := p.limited(ctx)
		defer cancel()
		search.Vary(ctx)
		search.Refine(ctx)
	}
	if err := ctx.Err(); err != nil && !search.Fits() {
		return nil, err // the slicing may have been cut short
	}
	return result(search.Best), nil
}

// begin gives a search its first plans: from whatever the caller has, and a cheap one of its own.
func (p *planner) begin(ctx context.Context, search *portfolio.Search) error {
	if p.Start != nil {
		if factored, err := p.Start.Apply(p.net); err == nil {
			search.Resume(ctx, p.Start, factored)
		}
	}
	if len(p.Order) > 0 {
		search.Follow(ctx, p.Order)
	}
	if search.Best == nil || !p.Quick {
		search.Begin(ctx)
	}
	if search.Best == nil {
		return ctx.Err()
	}
	if !p.givenDecomposition() {
		return nil
	}
	order, err := p.givenOrder(ctx, LineGraph(p.net), search.Best.Slicing.Seconds)
	if err != nil {
		return err
	}
	indices := make([]tensor.Index, len(order))
	for i, index := range order {
		indices[i] = tensor.Index(index)
	}
	search.Follow(ctx, indices)
	return nil
}

func (p *planner) givenDecomposition() bool { return p.Decomposition != nil || len(p.Decomposer) > 0 }

// givenOrder takes an order from the caller's decomposition or solver. Without a budget, the
// solver gets about as long as a plan of the given seconds would take to run.
func (p *planner) givenOrder(ctx context.Context, g *Graph, seconds float64) ([]int32, error) {
	if p.Decomposition != nil {
		if err := p.Decomposition.Validate(g); err != nil {
			return nil, invalidf("the decomposition does not fit the graph of method %s: %w", p.Method, err)
		}
		return p.Decomposition.Order(), nil
	}
	budget := min(max(p.patience.Contracting(seconds), time.Second), DefaultBudget)
	if !p.deadline.IsZero() && (p.Budget > 0 || time.Until(p.deadline) < budget) {
		budget = time.Until(p.deadline)
	}
	td, err := runSolver(ctx, g, p.Decomposer, budget)
	if err != nil {
		return nil, err
	}
	return td.Order(), nil
}

func (p *planner) result(plan tensor.Plan, factored *tensor.Network, slicing slicer.Slicing) *Result {
	unsliced := slicing.Profile
	if plan.Sliced = slicing.Indices; len(plan.Sliced) > 0 {
		unsliced = model.Measure(factored, plan.Tree, nil)
	}
	return &Result{Network: p.net, Plan: plan, Cost: unsliced.Cost(), Seconds: slicing.Seconds, PeakEntries: slicing.Peak, LowerBound: p.lowerBound}
}

// Slice returns a plan with the same tree in which at most maxEntries are alive at once, or as
// few as slicing can achieve. The old sliced indices are kept where they still serve. Zero means
// no slicing.
func Slice(net *tensor.Network, plan tensor.Plan, maxEntries float64) (tensor.Plan, error) {
	result, err := Evaluate(net, plan, maxEntries)
	if err != nil {
		return plan, err
	}
	return result.Plan, nil
}

// Evaluate slices a plan as [Slice] does, and says what it then costs.
func Evaluate(net *tensor.Network, plan tensor.Plan, maxEntries float64) (*Result, error) {
	factored, err := plan.Apply(net)
	if err != nil {
		return nil, invalidError{err}
	}
	p := planner{net: net, Options: Options{MaxEntries: maxEntries, Passes: 1}}
	slicing, _ := slicer.Fit(context.Background(), factored, plan.Tree, plan.Sliced, p.memory())
	return p.result(plan, factored, slicing), nil
}

// Predict returns the seconds that one pass over all slices of a plan takes on one thread.
func Predict(net *tensor.Network, plan tensor.Plan) (float64, error) {
	factored, err := plan.Apply(net)
	if err != nil {
		return 0, invalidError{err}
	}
	return model.Measure(factored, plan.Tree, plan.Sliced).Seconds(), nil
}

package prepared

import (
	"cmp"
	"context"
	"math"
	"time"

	"github.com/tensorcount/tensorcount/cnf"
	"github.com/tensorcount/tensorcount/count/internal/call"
	"github.com/tensorcount/tensorcount/count/internal/clock"
	"github.com/tensorcount/tensorcount/count/internal/contraction"
	"github.com/tensorcount/tensorcount/count/internal/fault"
	"github.com/tensorcount/tensorcount/count/internal/formula"
	"github.com/tensorcount/tensorcount/count/internal/solver"
	"github.com/tensorcount/tensorcount/count/internal/sum"
	"github.com/tensorcount/tensorcount/internal/base/parallel"
	"github.com/tensorcount/tensorcount/internal/contract/engine"
	"github.com/tensorcount/tensorcount/internal/logic/sat"
)

// A Marginal is the share of the count that comes from the models in which a variable is true.
type Marginal struct {
	Variable int32
	Share    sum.Count
	// Forced is the variable's literal that is true in every model, or zero.
	Forced cnf.Literal
	// doubtful says that a solver must confirm it.
	doubtful bool
}

// A pass of up to quickPass seconds is taken without timing a count, unless counting the variables' excerpts, at
// quickExcerpt each, might beat it.
const quickPass, quickExcerpt = 0.1, 1e-4

// These are the shares of a whole count for each variable that finding solvers, and their passes, may take. A brief count is
// mostly simplifying, which excerpts spare. The DQMR networks in docs/performance.md set its shares.
var (
	usualShares = solver.Allowance{Finding: 0.5, Pass: 0.5}
	briefShares = solver.Allowance{Finding: 0.05, Pass: 0.2}
)

// Marginals is count.Prepared.MarginalsOf, for shown variables.
func (p *Prepared) Marginals(ctx context.Context, c *contraction.Contractor, q formula.Query, variables []int32) (*call.Answer, []Marginal, error) {
	answer, marginals, err := p.Shares(ctx, c, q, variables)
	if err != nil {
		return nil, nil, err
	}
	// A part of the count that is zero shows that there is no such model only if all weights are positive.
	positive := formula.Positive(formula.Query{Weights: q.Weights}.Apply(p.formula))
	var candidates []cnf.Literal
	for i := range marginals {
		if m := &marginals[i]; m.doubtful || !positive {
			m.Forced, candidates = 0, append(candidates, m.Variable, -m.Variable)
		}
	}
	if candidates == nil {
		return answer, marginals, nil
	}
	backbone, err := sat.Backbone(ctx, q.Apply(p.formula), candidates)
	forced := map[int32]cnf.Literal{}
	for _, literal := range backbone {
		forced[formula.Variable(literal)] = literal
	}
	for i := range marginals {
		marginals[i].Forced = cmp.Or(marginals[i].Forced, forced[marginals[i].Variable])
	}
	return answer, marginals, err
}

// Shares gives the marginals of literals of either sign, and leaves open which are forced.
func (p *Prepared) Shares(ctx context.Context, c *contraction.Contractor, q formula.Query, variables []int32) (*call.Answer, []Marginal, error) {
	again := p.hadMarginals.Swap(true)
	pinned := pinZeroWeights(q.Apply(p.formula))
	if len(pinned.Constraints) == len(p.formula.Constraints) {
		return p.marginals(ctx, c, q, variables)
	}
	// Evidence can make a formula far narrower, so the breakdown is used only if it is cheap, and
	// made only if it may be used again.
	if b := p.breakdown.Load(); !p.assumesHidden(q) && (b == nil && again || b != nil && b.solved.Load()) {
		b, err := p.solve(ctx, c, solver.Allowance{Pass: briefPass})
		if err != nil {
			return nil, nil, err
		} else if b != nil {
			return p.marginals(ctx, c, q, variables)
		}
	}
	narrower := New(pinned)
	narrower.schedule = p.schedule
	return narrower.marginals(ctx, c, formula.Query{}, variables)
}

// pinZeroWeights adds the unit clauses that rule out only models of weight zero.
func pinZeroWeights(f *cnf.Formula) *cnf.Formula {
	for i, shown := range formula.Shown(f) {
		for _, literal := range [...]cnf.Literal{cnf.Literal(i + 1), -cnf.Literal(i + 1)} {
			if shown && f.Weight(literal).Sign() == 0 {
				f.Constraints = append(f.Constraints, cnf.Constraint{Literals: []cnf.Literal{-literal}})
			}
		}
	}
	return f
}

// marginals counts once for each variable if that is quicker than solving the breakdown, as it is
// where the simplifier can eliminate most variables but the few that a count assumes.
func (p *Prepared) marginals(ctx context.Context, c *contraction.Contractor, q formula.Query, variables []int32) (*call.Answer, []Marginal, error) {
	b, err := p.solve(ctx, c, solver.Allowance{Pass: min(quickPass, max(briefPass, quickExcerpt*float64(len(variables))))})
	lanes := 1
	if b == nil && err == nil {
		var seconds float64
		seconds, err = p.timeAfresh(ctx, c.Call, q)
		shares := usualShares
		if seconds < briefPass { // too brief to have a use for threads
			lanes, shares = c.Threads, briefShares
		}
		seconds *= float64(len(variables)+1) / float64(lanes)
		if err == nil {
			b, err = p.solve(ctx, c, solver.Allowance{Finding: shares.Finding * seconds, Pass: shares.Pass * seconds / solver.PassesForMarginals})
		}
	}
	switch {
	case err != nil:
		return nil, nil, err
	case b == nil:
		return p.marginalsAfresh(ctx, c.Call, q, variables, lanes)
	}
	total, marginals, err := b.marginals(ctx, c, q, variables)
	if err != nil {
		return nil, nil, err
	}
	answer, err := p.answer(ctx, c.Call, q, total)
	return answer, marginals, err
}

// timeAfresh returns the seconds of one count, or infinity if that takes much longer than simplifying.
func (p *Prepared) timeAfresh(ctx context.Context, c call.Call, q formula.Query) (float64, error) {
	const leastPatience = 50 * time.Millisecond
	c.Watch.Enter(clock.Idle)
	started, settings := c.Now(), *c.Settings
	settings.Progress, settings.Cache, settings.Runner = nil, nil, nil
	brief, cancel := context.WithTimeout(ctx, leastPatience+2*c.Watch.Times.Simplify)
	defer cancel()
	_, err := p.runPipeline(brief, call.New(settings), q)
	if fault.OutOfTime(err) || fault.OutOfMemory(err) {
		return math.Inf(1), ctx.Err()
	}
	return c.Now.Since(started), err
}

// marginalsAfresh makes the given number of counts at once.
func (p *Prepared) marginalsAfresh(ctx context.Context, c call.Call, q formula.Query, variables []int32, lanes int) (total *call.Answer, marginals []Marginal, err error) {
	total, err = p.countAfresh(ctx, c, q)
	if err == nil {
		err = CheckDivisor(total.Count)
	}
	if err != nil {
		return nil, nil, err
	}
	d, err := p.newDigest(ctx, c, q)
	if err != nil {
		return nil, nil, err
	}
	calls, times := []call.Call{c}, make([]clock.Times, lanes)
	if lanes > 1 {
		settings := *c.Settings
		settings.Threads, settings.Memory.Bytes, settings.Progress, calls = 1, c.Memory.Bytes/int64(lanes)+1, nil, nil
		for range lanes {
			calls = append(calls, call.New(settings))
		}
	}
	marginals = make([]Marginal, len(variables))
	err = parallel.Each(ctx, lanes, len(variables), func(lane, i int) error {
		part, whole, err := p.share(ctx, calls[lane], d, q, variables[i], total.Count)
		if err != nil {
			return err
		}
		times[lane].Add(part.Times)
		share, err := sum.Divide(ctx, part.Count, whole)
		if err == nil {
			marginals[i] = Marginal{Variable: variables[i], Share: share, doubtful: sum.MayBeZero(share) || share.Estimate.Contains(engine.One)}
		}
		return err
	})
	total.Times.Add(times[0]) // the lanes run side by side
	return total, marginals, err
}

// marginals divides within each group, since the other groups cancel.
func (b *breakdown) marginals(ctx context.Context, c *contraction.Contractor, q formula.Query, variables []int32) (total sum.Count, marginals []Marginal, err error) {
	if b.unsatisfiable || formula.Factor(b.formula).Sign() == 0 {
		return total, nil, fault.Zero("marginals")
	}
	changes, err := b.changes(ctx, q)
	if err != nil {
		return total, nil, err
	}
	totals, parts := make([]sum.Count, len(b.groups)), make([][][2]sum.Count, len(b.groups))
	for i, g := range b.groups {
		if totals[i], parts[i], err = g.solver.Marginals(ctx, c, changes[i]); err == nil {
			err = cmp.Or(CheckDivisor(totals[i]), ctx.Err())
		}
		if err != nil {
			return total, nil, err
		}
	}
	marginals = make([]Marginal, len(variables))
	err = parallel.Each(ctx, c.Threads, len(variables), func(_, i int) (err error) {
		v, m := variables[i], &marginals[i]
		h := b.homes[formula.Variable(v)-1]
		both, side := parts[h.group][formula.Variable(h.literal)-1], (1+signed(signed(1, v), h.literal))/2
		if m.Variable = v; !sum.MayBeOther(both[side]) {
			m.Forced = -v
		} else if !sum.MayBeOther(both[1-side]) {
			m.Forced = v
		} else {
			m.doubtful = sum.MayBeZero(both[0]) || sum.MayBeZero(both[1])
		}
		m.Share, err = sum.Divide(ctx, both[side], totals[h.group])
		return err
	})
	if err != nil {
		return total, nil, err
	}
	total, err = sum.Multiply(ctx, totals, c.Exact)
	return total, marginals, err
}

// CheckDivisor refuses a count that gives no marginals.
func CheckDivisor(total sum.Count) error {
	switch {
	case !sum.MayBeZero(total):
		return nil
	case total.Exact != nil || total.Estimate.Error.Sign() == 0:
		return fault.Zero("marginals")
	}
	return fault.Inputf("negative weights cancel, so the float64 count may be zero and gives no marginals; use mode verified")
}

package pipeline

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/tensorcount/tensorcount/cnf"
	"github.com/tensorcount/tensorcount/count/internal/calltest"
	"github.com/tensorcount/tensorcount/count/internal/contraction"
	"github.com/tensorcount/tensorcount/count/internal/formula"
	"github.com/tensorcount/tensorcount/count/internal/proof"
	"github.com/tensorcount/tensorcount/count/internal/race"
	"github.com/tensorcount/tensorcount/count/internal/sum"
	"github.com/tensorcount/tensorcount/internal/dev/generate"
	"github.com/tensorcount/tensorcount/internal/dev/oracle"
)

func TestAStrengthenedComponentKeepsItsCount(t *testing.T) {
	taken := 0
	for seed := range uint64(300) {
		r := rand.New(rand.NewPCG(seed, 0))
		f := oracle.Circuit(r, 10, oracle.AnyWeights(r))
		if f.Projected = seed%5 == 0; f.Projected {
			f.Shown = formula.UpTo(f.Variables / 2)
		}
		c := contraction.NewContractor(calltest.New(true))
		c.Certify, c.Certified = true, true
		winner, err := strengthening{contractor: c, part: &formula.Component{Formula: f}}.run(t.Context(), math.Inf(1))
		if err != nil {
			t.Fatal(err)
		}
		if winner == nil {
			continue
		}
		taken++
		got, err := c.Evaluate(t.Context(), winner, nil)
		if err != nil {
			t.Fatal(err)
		}
		want, _ := oracle.Count(f)
		calltest.Check(t, c.Call, got[0], want)
		err = proof.Certify(t.Context(), c.Call, proof.Subject{Formula: f}, c.Answer("", got[0]), winner.(proof.Provable))
		if c.Close(); err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
	}
	if taken < 100 {
		t.Errorf("only %d formulas were simplified", taken)
	}
}

// A readyPlan predicts a given time, and notes whether it was run.
type readyPlan struct {
	seconds float64
	ran     bool
}

func (*readyPlan) Plan(context.Context, float64) error { return nil }

func (*readyPlan) Close() {}

func (p *readyPlan) Forecast() race.Forecast { return race.Forecast{Seconds: p.seconds} }

func (p *readyPlan) Run(context.Context, float64) (sum.Factor, error) {
	p.ran = true
	return &product{}, nil
}

func TestThePlanInHandRunsUnlessTheStrengthenedComponentIsQuicker(t *testing.T) {
	f := generate.Cubic(40, 1)
	for v := range cnf.Literal(10) { // these are the simplifier's gain
		f.Variables++
		f.Constraints = append(f.Constraints, cnf.Constraint{Literals: []cnf.Literal{41 + v}})
	}
	for seconds, want := range map[float64]bool{0: true, 3600: false, math.Inf(1): false} {
		c, plan := contraction.NewContractor(calltest.New(true)), &readyPlan{seconds: seconds}
		winner, err := strengthening{c, &formula.Component{Formula: f}, []race.Engine[sum.Factor]{nil, plan}, nil}.run(t.Context(), math.Inf(1))
		if c.Close(); winner == nil || err != nil || plan.ran != want {
			t.Errorf("with a plan of %g s: got %v, %v, and ran it: %t", seconds, winner, err, plan.ran)
		}
	}
}

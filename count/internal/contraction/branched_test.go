package contraction

import (
	"errors"
	"math"
	"math/big"
	"testing"
	"time"

	"github.com/tensorcount/tensorcount/cnf"
	"github.com/tensorcount/tensorcount/count/internal/branch"
	"github.com/tensorcount/tensorcount/count/internal/call"
	"github.com/tensorcount/tensorcount/count/internal/calltest"
	"github.com/tensorcount/tensorcount/count/internal/fault"
	"github.com/tensorcount/tensorcount/count/internal/formula"
	"github.com/tensorcount/tensorcount/count/internal/plan"
	"github.com/tensorcount/tensorcount/count/internal/sum"
	"github.com/tensorcount/tensorcount/decomp"
	"github.com/tensorcount/tensorcount/internal/data/reduce"
	"github.com/tensorcount/tensorcount/internal/dev/generate"
	"github.com/tensorcount/tensorcount/internal/logic/search"
)

type mapJournal map[string][]byte

func (j mapJournal) Load(key string) ([]byte, error) { return j[key], nil }

func (j mapJournal) Save(key string, value []byte) error {
	j[key] = value
	return nil
}

func component(f *cnf.Formula) *formula.Component {
	return &formula.Component{Formula: f, Network: reduce.Network(f)}
}

// thirdRound plans as the race does once search has had a turn.
func thirdRound(t *testing.T, c call.Call, f *cnf.Formula) *entrant {
	contractor := NewContractor(c)
	t.Cleanup(contractor.Close)
	e := contractor.Engine(component(f)).(*entrant)
	if err := e.Plan(t.Context(), 25); err != nil {
		t.Fatal(err)
	}
	return e
}

func searched(t *testing.T, f *cnf.Formula) *big.Rat {
	counter, err := search.New(t.Context(), f, search.Options{Exact: true})
	if err != nil {
		t.Fatal(err)
	}
	result, err := counter.Run(t.Context(), time.Hour)
	if err != nil {
		t.Fatal(err)
	}
	return result.Exact
}

func contracted(t *testing.T, e *entrant) *big.Rat {
	factor, err := e.Run(t.Context(), 1e6)
	if err != nil {
		t.Fatal(err)
	}
	counts, err := sum.Estimates(t.Context(), factor)
	if err == nil {
		err = sum.Complete(t.Context(), factor, counts)
	}
	if err != nil {
		t.Fatal(err)
	}
	return counts[0].Exact
}

func TestBranchesBringAWideTreeWithinReach(t *testing.T) {
	f := generate.Clauses(66, 200, 1)
	c := calltest.New(true)
	c.Journal = mapJournal{}
	e := thirdRound(t, c, f)
	if tree := e.Found.Seconds * e.Found.Passes; !e.Forecast().Rough || e.Found.Work() > tree/10 {
		t.Fatalf("the forecast is %+v for a tree of %g s", e.Forecast(), tree)
	}
	if got, want := contracted(t, e), searched(t, f); got.Cmp(want) != 0 {
		t.Errorf("the branches give %v, and search %v", got, want)
	}
	if resumed := thirdRound(t, c, f); resumed.Found.Work() != e.Found.Work() {
		t.Errorf("a resumed job expects %g s, and the first did %g s", resumed.Found.Work(), e.Found.Work())
	}
}

func TestNoEstimateStandsInForATreeThatMustBeContracted(t *testing.T) {
	certified := calltest.New(true)
	certified.Certify = true
	if e := thirdRound(t, certified, generate.Clauses(66, 200, 1)); e.Forecast().Rough {
		t.Error("a proof is of the whole tree, yet the forecast is of branches")
	}
	if e := thirdRound(t, calltest.New(true), generate.Cubic(330, 1)); e.Forecast().Rough || e.Forecast().Within {
		t.Errorf("branches of a cubic graph save little, yet the forecast is %+v", e.Forecast())
	}
}

func TestTheForecastOfALongContractionIsOfItsBranches(t *testing.T) {
	contractor := NewContractor(calltest.New(true))
	defer contractor.Close()
	e := contractor.Engine(component(generate.Cubic(270, 2))).(*entrant)
	gain := func() float64 { return e.Found.Seconds * e.Found.Passes / e.Found.Work() }
	if err := e.Plan(t.Context(), 100); err != nil {
		t.Fatal(err)
	}
	first := gain()
	if f := e.Forecast(); first < 1.5 || f.Rough || f.Final || !near(f.Seconds, e.Found.Time(e.contractor.Threads)) {
		t.Fatalf("branches gain %g, and the forecast is %+v", first, f)
	}
	if err := e.Plan(t.Context(), 10); err != nil || !near(gain(), first) {
		t.Errorf("a later plan gains %g, and the first %g: %v", gain(), first, err)
	}
}

// The first good tree may come in the round that ends the planning.
func TestATreeWithinTheHorizonIsJudgedByItsBranchesToo(t *testing.T) {
	e := thirdRound(t, calltest.New(true), generate.Cubic(150, 1))
	wide := component(generate.Cubic(270, 2))
	found, err := decomp.Plan(t.Context(), wide.Network, decomp.Options{GiveUpSeconds: 100, Passes: 5})
	if err != nil {
		t.Fatal(err)
	}
	e.Conclude(&plan.Plan{Result: found, Passes: 5}, 1e6)
	if err := e.weighBranching(t.Context(), 1e6); err != nil || e.Found.Branched == 0 {
		t.Errorf("a tree of %g s is not judged: %v", e.Found.Work(), err)
	}
}

func near(x, y float64) bool { return math.Abs(x/y-1) < 1e-9 }

func TestAHopelessTreeIsNotContractedInPlaceOfItsBranches(t *testing.T) {
	e := thirdRound(t, calltest.New(true), generate.Clauses(12, 30, 1))
	e.Found.Seconds, e.Found.Branched, e.contractor.Memory.Bytes = 1e12, 1, branch.LeastMemory/2
	if _, err := e.Run(t.Context(), 1); !errors.Is(err, fault.ErrTime) {
		t.Errorf("got %v", err)
	}
}

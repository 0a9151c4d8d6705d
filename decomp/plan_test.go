package decomp_test

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/tensorcount/tensorcount/decomp"
	"github.com/tensorcount/tensorcount/internal/oracle"
	"github.com/tensorcount/tensorcount/internal/reduce"
)

func TestPlansAreValid(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := oracle.Source(t)
		net := reduce.Network(oracle.Formula(r, 30, oracle.Unweighted))
		if r.IntN(2) == 0 {
			net = oracle.Network(r, 12, oracle.Unweighted)
		}
		result, err := decomp.Plan(t.Context(), net, decomp.Options{MaxEntries: float64(r.IntN(1000))})
		if err != nil {
			t.Fatal(err)
		}
		if _, err := result.Plan.Apply(result.Network); err != nil {
			t.Fatal(err)
		}
	})
}

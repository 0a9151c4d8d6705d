package search

import (
	"testing"

	"github.com/tensorcount/tensorcount/cnf"
	"github.com/tensorcount/tensorcount/internal/dev/generate"
	"github.com/tensorcount/tensorcount/internal/dev/oracle"
)

// The search that lists nothing and has no border is the one that enumeration and proofs have tested.
func TestListingsAndBordersAgreeWithThePlainSearch(t *testing.T) {
	var listed, bordered int64
	for seed := range 400 {
		r := seeded(seed)
		var f *cnf.Formula
		switch seed % 4 {
		case 0:
			f = generate.Showing(bandedFormula(r, 20+r.IntN(25), 5+r.IntN(15)), 4+r.IntN(12), r.Uint64())
		case 1:
			f = generate.Showing(generate.Terms(8, 3, 8+r.IntN(20), r.Uint64()), 4+r.IntN(9), r.Uint64())
		case 2:
			f = generate.Showing(generate.Gates(8, 40, 12, r.Uint64()), 4+r.IntN(9), r.Uint64())
		default:
			f = generate.Bordered(2, 9+r.IntN(3), r.Uint64())
		}
		oracle.Weigh(r, f, oracle.AnyWeights(r))
		plain, err := New(t.Context(), f, Options{Exact: true})
		if err != nil {
			t.Fatal(err)
		}
		if plain.first != nil {
			bordered++
		}
		plain.lists, plain.first = false, nil
		want, err := plain.Run(t.Context(), 0)
		if err != nil {
			t.Fatal(err)
		}
		got, stats := harass(t, r, f)
		if check(t, seed, got.Count, want.Exact); got.Satisfiable != want.Satisfiable {
			t.Fatalf("seed %d: satisfiable is %v", seed, got.Satisfiable)
		}
		listed += stats.Listed
	}
	if listed < 1000 || bordered < 50 {
		t.Errorf("only %d components were listed, and %d formulas had a border", listed, bordered)
	}
}

package leaf

import (
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/tensorcount/tensorcount/internal/dev/oracle"
)

func draw(r *rand.Rand) *Formula {
	f := &Formula{Shown: r.IntN(12), Hidden: 1 + r.IntN(6)}
	for range r.IntN(4 * (f.Shown + f.Hidden)) {
		var variables uint64
		for range 2 + r.IntN(4) {
			variables |= 1 << r.IntN(f.Shown+f.Hidden)
		}
		signs, shown := r.Uint64(), uint64(1)<<f.Shown-1
		yes, no := variables&signs, variables&^signs
		f.Clauses = append(f.Clauses, Clause{Literals{yes & shown, no & shown}, Literals{yes >> f.Shown, no >> f.Shown}})
	}
	return f
}

func extends(f *Formula, shown uint64) bool {
	for hidden := range uint64(1) << f.Hidden {
		fails := func(c Clause) bool {
			return !c.Shown.meets(Literals{shown, ^shown}) && !c.Hidden.meets(Literals{hidden, ^hidden})
		}
		if !slices.ContainsFunc(f.Clauses, fails) {
			return true
		}
	}
	return false
}

func TestBothMethodsAgreeWithEnumeration(t *testing.T) {
	var eliminator Eliminator
	coverer, eliminated := Coverer{Stop: func() bool { return false }}, 0
	rapid.Check(t, func(t *rapid.T) {
		f, want := draw(oracle.Source(t)), uint64(0)
		table, variables := coverer.Models(f)
		for index := range 64 * len(table) {
			var shown uint64
			for position, v := range variables {
				shown |= uint64(index) >> position & 1 << v
			}
			covered := table[index/64]>>(index%64)&1 == 1
			if covered != (index < 1<<f.Shown && extends(f, shown)) {
				t.Fatalf("assignment %b is covered: %v", shown, covered)
			} else if covered {
				want++
			}
		}
		got, done := eliminator.Count(f)
		if done && got != want {
			t.Fatalf("elimination counts %d, want %d", got, want)
		} else if done {
			eliminated++
		}
	})
	if eliminated == 0 {
		t.Error("no formula was eliminated")
	}
}

func TestACountThatFloat64CouldRoundIsDeclined(t *testing.T) {
	var e Eliminator
	chain := func(variables int) *Formula {
		f := &Formula{Shown: variables}
		for v := range variables - 5 {
			f.Clauses = append(f.Clauses, Clause{Shown: Literals{True: 0b111111 << v}})
		}
		return f
	}
	// Strings with no six zeros in a row: each count is the sum of the six before it.
	counts := []uint64{1, 2, 4, 8, 16, 32}
	for variables := len(counts); variables <= MostVariables; variables++ {
		var want uint64
		for _, earlier := range counts[variables-6:] {
			want += earlier
		}
		counts = append(counts, want)
		got, done := e.Count(chain(variables))
		if done != (want < countLimit) || done && got != want {
			t.Errorf("%d variables: counted %d, %v; want %d", variables, got, done, want)
		}
	}
}

func TestTheKernelsAgree(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := oracle.Source(t)
		arena, own, runs := make([]entry, 65), make([]places, 1<<r.IntN(4)), make([]run, 1+r.IntN(4))
		place := func() places { return places(r.IntN(32) | r.IntN(32)<<16) }
		for i := range len(arena) << laneVariables {
			arena[i>>laneVariables][i&laneScope] = float64(r.IntN(1000))
		}
		for i := range own {
			own[i] = place()
		}
		for i := range runs {
			runs[i] = run{[...]uint64{r.Uint64(), r.Uint64()}, place()}
		}
		got, want, ceiling := make([]entry, len(own)*len(runs)), make([]entry, len(own)*len(runs)), float64(r.IntN(2e6))
		sumTerms(got, arena, own, runs, ceiling)
		if sumTermsPortably(want, arena, own, runs, ceiling); !slices.Equal(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

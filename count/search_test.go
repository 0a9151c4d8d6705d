package count

import (
	"context"
	"errors"
	"math/big"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/tensorcount/tensorcount/cnf"
	"github.com/tensorcount/tensorcount/internal/dev/generate"
	"github.com/tensorcount/tensorcount/internal/dev/oracle"
)

func TestSearchAndProjectionEqualEnumeration(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := oracle.Source(t)
		f := anyFormula(r, oracle.AnyWeights(r))
		want, satisfiable := oracle.Count(f)
		for _, method := range []Method{Auto, Search} {
			options := Options{Method: method, Mode: modes[r.IntN(3)], NoSimplify: r.IntN(2) == 0}
			result := mustCount(t, f, options)
			if checkValue(t, result.Value, options.Mode, want); result.Satisfiable != satisfiable || method == Search && result.Plan.Contracted > 0 {
				t.Fatalf("%s: %+v", method, result)
			}
		}
	})
}

func TestAutoSearchesWideComponentsAndContractsNarrowOnes(t *testing.T) {
	f := generate.Queens(10) // nine would be contracted on a machine that searches slowly
	for _, edge := range generate.Grid(3, 3).Constraints {
		f.Constraints = append(f.Constraints, cnf.Constraint{Literals: []cnf.Literal{edge.Literals[0] + 100, edge.Literals[1] + 100}})
	}
	f.Constraints = append(f.Constraints, cnf.Constraint{Kind: cnf.Parity, Literals: []cnf.Literal{110, 111, 112, 113, 114, 115, 116}}) // too long for domains
	f.Variables += 9 + 7
	held := 0
	result := mustCount(t, f, Options{Admit: func(context.Context, int64) (func(), error) {
		if held++; held > 1 {
			t.Error("asked for memory while holding some")
		}
		return func() { held-- }, nil
	}})
	if result.Exact.Cmp(big.NewRat(724*63*64, 1)) != 0 || result.Plan.Searched != 1 || result.Plan.Contracted == 0 || held != 0 {
		t.Errorf("got %v by %+v, with %d grants held", result.Exact, result.Plan, held)
	}
}

func TestSearchNamesTheLimitThatStoppedIt(t *testing.T) {
	for want, memory := range map[Limit]int64{TimeLimit: 0, MemoryLimit: 10_000} {
		ctx, cancel := context.WithTimeout(t.Context(), 400*time.Millisecond)
		_, err := Formula(ctx, generate.Queens(30), Options{Method: Search, NoSimplify: true, Memory: memory})
		cancel()
		if limit, ok := errors.AsType[*LimitError](err); !ok || limit.Limit != want {
			t.Errorf("got %v, want the %s limit", err, want)
		}
	}
}

// wordsCount is that of [generate.Words].
func wordsCount(words, bits int) *big.Rat {
	// rowsBefore[n] is the number of rows so far that a further number n can follow; any can start one.
	rowsBefore := slices.Repeat([]*big.Int{big.NewInt(1)}, 1<<bits+1)
	for range words {
		next := []*big.Int{new(big.Int)}
		for n, rows := range slices.Backward(rowsBefore[:1<<bits]) {
			next = append(next, new(big.Int).Add(next[1<<bits-1-n], rows))
		}
		rowsBefore = next
	}
	return new(big.Rat).SetInt(rowsBefore[1<<bits])
}

func TestProjectedWordsAreCountedByContraction(t *testing.T) {
	result := mustCount(t, generate.Words(6, 16), Options{})
	if checkValue(t, result.Value, Verified, wordsCount(6, 16)); result.Plan.Contracted == 0 {
		t.Errorf("the plan is %+v", result.Plan)
	}
}

// BenchmarkProjectedWords sets diagrams, which method auto uses, beside a search alone.
func BenchmarkProjectedWords(b *testing.B) {
	for _, method := range []Method{Auto, Search} {
		b.Run(string(method), func(b *testing.B) {
			for b.Loop() {
				result, err := Formula(b.Context(), generate.Words(6, 14), Options{Method: method})
				if err != nil || result.Exact.Cmp(wordsCount(6, 14)) != 0 {
					b.Fatal(result, err)
				}
			}
		})
	}
}

// BenchmarkProjectedSearch has a formula that gains from listing, one that gains from branching on the border, and a circuit.
func BenchmarkProjectedSearch(b *testing.B) {
	for name, f := range map[string]*cnf.Formula{
		"terms":    generate.Showing(generate.Terms(8, 6, 200, 1), 26, 1),
		"circuit":  generate.Showing(generate.Gates(150, 1000, 300, 1), 14, 1),
		"bordered": generate.Bordered(4, 20, 1),
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				_, err := Formula(b.Context(), f, Options{Method: Search})
				if err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

package count

import (
	"context"
	"fmt"
	"math/big"
	"testing"
	"time"

	"github.com/tensorcount/tensorcount/cnf"
	"github.com/tensorcount/tensorcount/internal/dev/generate"
	"github.com/tensorcount/tensorcount/internal/logic/domain"
)

// The search over domains takes the whole formula, so the other component and the free variable must count once.
func TestACountOverDomainsStandsForAllComponents(t *testing.T) {
	f := generate.Conflicts(28, 15, 0.9, 1)
	alone, err := domain.New(f, domain.Options{Exact: true, Memory: 1 << 28}).Run(t.Context(), 0)
	if err != nil || alone.Exact.Sign() == 0 {
		t.Fatal(alone, err)
	}
	last := cnf.Literal(f.Variables)
	f.Constraints = append([]cnf.Constraint{{Literals: []cnf.Literal{last + 1, last + 2}}}, f.Constraints...)
	f.Variables += 3
	result := mustCount(t, f, Options{})
	checkValue(t, result.Value, Verified, new(big.Rat).Mul(alone.Exact, big.NewRat(3*2, 1)))
}

// One colouring stands for all, and the formula's own factor still counts once.
func TestInterchangeableColoursAreCountedOnce(t *testing.T) {
	const colours = 12
	f := generate.Colourings(colours, 3000, colours, 1) // every two vertices are neighbours
	f.Factor = big.NewRat(3, 7)
	want := new(big.Rat).SetInt(new(big.Int).MulRange(1, colours))
	checkValue(t, mustCount(t, f, Options{}).Value, Verified, want.Mul(want, f.Factor))
}

// BenchmarkDomains sets method auto, which has the search over domains, beside the other search alone. It gives up on
// a formula after a while, and says so.
func BenchmarkDomains(b *testing.B) {
	const patience = 30 * time.Second
	shown := func(f *cnf.Formula, variables int) *cnf.Formula {
		f.Projected = true
		for v := range int32(variables) {
			f.Shown = append(f.Shown, v+1)
		}
		return f
	}
	for name, f := range map[string]*cnf.Formula{
		"conflicts": generate.Conflicts(35, 17, 0.92, 1), "projected conflicts": shown(generate.Conflicts(30, 15, 0.85, 1), 60),
		"3 colours": generate.Colourings(150, 310, 3, 2), "5 colours": generate.Colourings(40, 250, 5, 1),
		"3-CNF": generate.Clauses(250, 1070, 1), "Latin squares": generate.LatinSquares(5),
		"reworded conflicts": generate.Reworded(generate.Conflicts(30, 15, 0.9, 1), 211), "projected 3-CNF": shown(generate.Clauses(90, 250, 1), 24),
		"sparse 3-CNF": generate.Clauses(110, 300, 1), "sparse 3-CNF, half shown": shown(generate.Clauses(90, 235, 1), 42),
		"sparse 3-CNF, a tenth hidden": shown(generate.Clauses(85, 240, 1), 77), "7 colours": generate.Colourings(42, 450, 7, 1),
	} {
		for _, method := range []Method{Auto, Search} {
			b.Run(fmt.Sprint(name, "/", method), func(b *testing.B) {
				for b.Loop() {
					ctx, cancel := context.WithTimeout(b.Context(), patience)
					_, err := Formula(ctx, f, Options{Method: method})
					if cancel(); err != nil {
						b.Skip(err)
					}
				}
			})
		}
	}
}

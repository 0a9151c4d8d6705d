package prepared

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/tensorcount/tensorcount/cnf"
	"github.com/tensorcount/tensorcount/count/internal/calltest"
	"github.com/tensorcount/tensorcount/count/internal/formula"
	"github.com/tensorcount/tensorcount/internal/dev/oracle"
)

// Only the clock leads here from the exported methods.
func TestMarginalsCountedAfreshEqualEnumeration(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := oracle.Source(t)
		exact, family := r.IntN(3) > 0, oracle.Positive
		if exact {
			family = oracle.AnyWeights(r)
		}
		given, c := oracle.Circuit(r, 9, family), calltest.New(exact)
		literals := formula.UpTo(given.Variables)
		for i := range literals {
			literals[i] *= 2*r.Int32N(2) - 1
		}
		q := formula.Query{Assume: []cnf.Literal{literals[r.IntN(len(literals))]}[:r.IntN(2)]}
		f := q.Apply(given)
		total, _ := oracle.Count(f)
		_, marginals, err := New(given).marginalsAfresh(t.Context(), c, q, literals, 1+r.IntN(3))
		if (err == nil) != (total.Sign() != 0) || err == nil && len(marginals) != f.Variables {
			t.Fatalf("got %d marginals and %v for a count of %v", len(marginals), err, total)
		}
		for _, m := range marginals {
			part, _ := oracle.Count(formula.Query{Assume: []cnf.Literal{m.Variable}}.Apply(f))
			calltest.Check(t, c, m.Share, part.Quo(part, total))
		}
	})
}

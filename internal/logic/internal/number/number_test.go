package number

import (
	"errors"
	"math/big"
	"testing"

	"pgregory.net/rapid"

	"github.com/tensorcount/tensorcount/cnf"
	"github.com/tensorcount/tensorcount/internal/dev/oracle"
	"github.com/tensorcount/tensorcount/internal/logic/problem"
)

// everyAssignment adds up the weights of all assignments from variable v on, branch by branch.
func everyAssignment(c *Calculator, v, variables int32) []uint64 {
	if v == variables-1 {
		return c.Product(nil, nil, []int32{v}, nil)
	}
	rest := [][]uint64{everyAssignment(c, v+1, variables)}
	return c.Sum(nil, c.Product(nil, []problem.Lit{problem.LitOf(v, true)}, nil, rest), c.Product(nil, []problem.Lit{problem.LitOf(v, false)}, nil, rest))
}

func TestValuesAgreeWithFractionsAndNoticeTheLastDigit(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := oracle.Source(t)
		f, want := &cnf.Formula{Variables: 1 + r.IntN(40)}, big.NewRat(1, 1)
		oracle.Weigh(r, f, oracle.AnyWeights(r))
		weights := NewWeights(f.Variables, true, func(v int32) (cnf.Weight, bool) {
			want.Mul(want, new(big.Rat).Add(f.Weight(v+1), f.Weight(-v-1)))
			return cnf.Weight{True: f.Weight(v + 1), False: f.Weight(-v - 1)}, true
		})
		value := everyAssignment(NewCalculator(weights), 0, int32(f.Variables))
		unscale, err := weights.Unscaler(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		got, err := unscale(value)
		estimate, roundingErr := Estimate(value)
		if err != nil || roundingErr != nil || got.Cmp(want) != 0 || !estimate.Contains(want) {
			t.Fatalf("got %v and %v, want %v: %v, %v", got, estimate.Value, want, err, roundingErr)
		}
		if _, magnitude := weights.integerOf(value); want.Sign() != 0 {
			magnitude[0] ^= 1
			_, err = unscale(value)
			if !errors.Is(err, ErrResidue) {
				t.Fatalf("a changed last bit gave %v", err)
			}
		}
	})
}

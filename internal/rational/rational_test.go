package rational

import (
	"math/big"
	"testing"

	"pgregory.net/rapid"

	"github.com/tensorcount/tensorcount/internal/oracle"
)

func TestProductIsInLowestTerms(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := oracle.Source(t)
		factors, want := make([]*big.Rat, r.IntN(30)), big.NewRat(1, 1)
		for i := range factors {
			factors[i] = oracle.Number(r, oracle.Signed)
			want.Mul(want, factors[i])
		}
		if got := Product(factors); got.String() != want.String() {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}
